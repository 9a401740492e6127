import { useEffect, useRef } from "react";
import { hasStatus } from "../api/client";
import { useHeartbeat } from "../api/freshness";
import { access, isAdmin, mayRead } from "../api/session";
import { Channel } from "../pages/Channel";
import { Commenter } from "../pages/Commenter";
import { Comments } from "../pages/Comments";
import { Explore } from "../pages/Explore";
import { Graph } from "../pages/Graph";
import { Overview } from "../pages/Overview";
import { Pipeline } from "../pages/Pipeline";
import { Search } from "../pages/Search";
import { Top } from "../pages/Top";
import { Trending } from "../pages/Trending";
import { Video } from "../pages/Video";
import { Boundary } from "../ui/Boundary";
import { Notice } from "../ui/Page";
import { Header } from "./Header";
import { useRoute, type Route } from "./route";
import { SignIn } from "./SignIn";

// No page is loaded lazily, since React holds back a suspended one for 300 ms.
function Content({ page, id }: Pick<Route, "page" | "id">) {
  const closed = <Notice title="Not open to you">Your token does not cover this page.</Notice>;
  const ownsAny = access.scope !== "public";
  if (page === "" && access.channel) return <Channel id={access.channel} />;
  if (page === "" && isAdmin) return <Overview />;
  if (page === "" || page === "top") return <Top />;
  if (page === "explore") return ownsAny ? <Explore /> : closed;
  if (page === "channel" && id) return mayRead(id) ? <Channel id={id} /> : closed;
  if (page === "video" && id) return ownsAny ? <Video id={id} /> : closed;
  if (page === "commenter" && id) return ownsAny ? <Commenter id={id} /> : closed;
  if (page === "comments") return ownsAny ? <Comments /> : closed;
  if (page === "search") return ownsAny ? <Search /> : closed;
  if (page === "trending") return isAdmin ? <Trending /> : closed;
  if (page === "graph") return isAdmin ? <Graph /> : closed;
  if (page === "pipeline") return isAdmin ? <Pipeline /> : closed;
  return <Notice title="No such page">The address names nothing in this dashboard.</Notice>;
}

export function App() {
  const { page, id } = useRoute();
  const { error, isFetched } = useHeartbeat("delta");
  const view = `${page}/${id}`;
  const main = useRef<HTMLElement>(null);
  const shown = useRef(view);

  // As a page load would: start at the top, with the keyboard in the new page.
  useEffect(() => {
    if (shown.current === view) return;
    shown.current = view;
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [view]);

  if (error && hasStatus(error, 401, 403)) return <SignIn refusal={error.message} />;
  if (!isFetched)
    return (
      <p role="status" className="p-8 text-center text-muted">
        Loading…
      </p>
    );
  return (
    <>
      <button
        className="absolute -top-12 left-2 z-10 rounded-lg bg-card p-2 focus:top-2"
        onClick={() => main.current?.focus()}
      >
        Skip to content
      </button>
      <Header />
      <main
        ref={main}
        tabIndex={-1}
        className="mx-auto flex max-w-7xl flex-col gap-4 px-3 pt-5 pb-12 outline-none sm:px-6"
      >
        <Boundary key={view}>
          <Content page={page} id={id} />
        </Boundary>
      </main>
    </>
  );
}
