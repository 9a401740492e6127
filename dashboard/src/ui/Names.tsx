/** Names, each linked to its page if the reader may open it. */

import { access, mayRead } from "../api/session";
import { href } from "../app/route";

/** Takes its direction from its text, so that a right-to-left title is cut short at its end. */
export function Name({ to, children }: { to?: string; children: string }) {
  const shared = { dir: "auto", title: children, children };
  const cut = "inline-block max-w-full truncate align-bottom leading-6";
  return to ? <a href={to} className={`link ${cut}`} {...shared} /> : <span className={cut} {...shared} />;
}

interface VideoProps {
  id: string;
  title?: string | null;
  /** Left out where the list is already confined to what the reader may see. */
  channel?: string | null;
}

export function VideoName({ id, title, channel = access.channel }: VideoProps) {
  return <Name to={mayRead(channel) ? href("video", id) : undefined}>{title || id}</Name>;
}

export function ChannelName({ id, title }: { id: string; title?: string | null }) {
  return <Name to={mayRead(id) ? href("channel", id) : undefined}>{title || id}</Name>;
}

export function CommenterName({ id, name }: { id: string; name: string | null }) {
  return <Name to={href("commenter", id)}>{name || id}</Name>;
}
