"""Write the sample graphs and their questions: python -m benchmarks.graphs OUT_DIR [NAME ...]."""

import argparse
import gzip
import importlib
import json
from pathlib import Path

from benchmarks.graphs.questions import GoldError, labelled_questions

HERE = Path(__file__).parent


def write(name: str, folder: Path) -> None:
    graph = importlib.import_module(f"benchmarks.graphs.{name}.build").build()
    splits = {path.stem: labelled_questions(path, graph) for path in sorted((HERE / name).glob("*.txt"))}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "graph.nt.gz").write_bytes(gzip.compress(graph.ntriples().encode(), mtime=0))
    for split, items in splits.items():
        lines = "".join(json.dumps(item, ensure_ascii=False) + "\n" for item in items)
        (folder / f"{split}.jsonl").write_text(lines, encoding="utf-8")
        yes, no = (sum(item["answers"] == [word] for item in items) for word in ("true", "false"))
        print(f"{name}/{split}: {len(graph.triples)} triples, {len(items)} questions ({yes} yes, {no} no)")


def main() -> None:
    known = sorted(path.parent.name for path in HERE.glob("*/build.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out_dir", type=Path)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(known)}; all by default")
    args = parser.parse_args()
    if unknown := set(args.names).difference(known):
        parser.error(f"no graph is called {', '.join(sorted(unknown))}")
    try:
        for name in args.names or known:
            write(name, args.out_dir / name)
    except GoldError as error:
        raise SystemExit(str(error)) from error


if __name__ == "__main__":
    main()
