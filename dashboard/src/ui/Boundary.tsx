import { Component, type ReactNode } from "react";
import { Failure } from "./States";

/** Keeps a fault in drawing, or a script that a new release has replaced, from blanking the page. */
export class Boundary extends Component<{ children: ReactNode }, { failed: boolean }> {
  override state = { failed: false };

  static getDerivedStateFromError() {
    return { failed: true };
  }

  override render() {
    if (!this.state.failed) return this.props.children;
    return <Failure message="This could not be shown." retry={() => location.reload()} />;
  }
}
