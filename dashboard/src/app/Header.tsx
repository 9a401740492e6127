import { LogOut, Search } from "lucide-react";
import { useState } from "react";
import { access, changeToken, token } from "../api/session";
import logo from "../logo.svg";
import { Freshness } from "./Freshness";
import { href, useRoute } from "./route";
import { StoreSwitch } from "./StoreSwitch";
import { ThemeSwitch } from "./ThemeSwitch";

const PAGES = {
  admin: {
    "": "Overview",
    explore: "Explore",
    comments: "Comments",
    trending: "Trending",
    graph: "Graph",
    pipeline: "Pipeline",
  },
  channel: { "": "Your channel", explore: "Explore", comments: "Comments", top: "Top lists" },
  public: { "": "Top lists" },
};

export function Header() {
  const route = useRoute();
  return (
    <header className="border-b border-line bg-card">
      <div className="mx-auto flex max-w-7xl flex-wrap items-center gap-x-2 px-3 pt-3 sm:px-6">
        <a href={href("")} className="me-auto flex items-center gap-2 pe-2 text-base font-semibold">
          <img src={logo} alt="" className="size-6" /> viewlake
        </a>
        {access.scope !== "public" && <SearchBox />}
        <ThemeSwitch />
        {token && (
          <button className="button" aria-label="Sign out" title="Sign out" onClick={() => changeToken(null)}>
            <LogOut size={16} />
          </button>
        )}
      </div>
      <div className="mx-auto flex max-w-7xl flex-wrap-reverse items-center justify-between gap-x-6 px-3 sm:px-6">
        <nav aria-label="Pages" className="flex flex-wrap gap-x-2 sm:gap-x-6">
          {Object.entries(PAGES[access.scope]).map(([page, name]) => (
            <a
              key={page}
              href={href(page)}
              aria-current={page === route.page ? "page" : undefined}
              className="border-b-2 border-transparent py-2.5 font-medium whitespace-nowrap text-muted -outline-offset-2 hover:text-ink aria-[current]:border-accent aria-[current]:text-ink max-sm:text-xs"
            >
              {name}
            </a>
          ))}
        </nav>
        <div className="flex flex-wrap items-center gap-x-3 gap-y-1 pt-2 md:pt-0">
          <StoreSwitch />
          <Freshness />
        </div>
      </div>
    </header>
  );
}

function SearchBox() {
  const [words, setWords] = useState("");
  return (
    <form
      role="search"
      className="relative max-w-72 flex-1"
      onSubmit={(event) => {
        event.preventDefault();
        if (words.trim()) location.hash = href("search", "", { q: words.trim() });
      }}
    >
      <Search size={14} className="pointer-events-none absolute top-2.25 left-2.5 text-muted" />
      <input
        type="search"
        dir="auto"
        aria-label="Search videos and channels"
        placeholder="Search"
        className="field w-full pl-8"
        value={words}
        onChange={(event) => setWords(event.target.value)}
      />
    </form>
  );
}
