"""Fails if a crate imports one that its group may not. docs/architecture.md has the rule."""

import sys
import tomllib
from pathlib import Path

REPOSITORY = Path(__file__).parent.parent
SHARED = {"base", "ingest", "analysis", "warehouse", "serve"}
MAY_IMPORT = {
    "base": {"base"},
    "ingest": {"ingest", "base"},
    "analysis": {"analysis", "base"},
    "warehouse": {"warehouse", "ingest", "analysis", "base"},
    "serve": {"serve", "base"},
    "functions": SHARED,
    "workflows": {"base"},
}


def group_of(path: str) -> str:
    return path.removeprefix("shared/").split("/")[0]


def main() -> None:
    workspace = tomllib.loads((REPOSITORY / "Cargo.toml").read_text())["workspace"]
    paths = {name: entry["path"] for name, entry in workspace["dependencies"].items() if "path" in entry}
    faults = []
    for path in paths.values():
        if group_of(path) not in MAY_IMPORT:
            sys.exit(f"{path} is in no group; the groups of shared/ are {', '.join(sorted(SHARED))}")
        manifest = tomllib.loads((REPOSITORY / path / "Cargo.toml").read_text())
        for name, entry in manifest.get("dependencies", {}).items():
            if entry != {"workspace": True}:
                faults.append(f"{path} must take {name} from the workspace")
            elif name in paths and group_of(paths[name]) not in MAY_IMPORT[group_of(path)]:
                faults.append(f"{path} may not import {paths[name]}")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
