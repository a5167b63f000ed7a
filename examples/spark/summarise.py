"""Summarise an archive of flow logs on a Spark cluster.

    spark-submit summarise.py /mnt/archive/2026 -o 2026.fds

Executors run `flowdrill build` on groups of files, and the summaries are merged in a tree.
The logs must be at the same path on every executor; the flowdrill binary is sent to them.
"""

import argparse
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pyspark import RDD, SparkContext, SparkFiles


@dataclass(frozen=True)
class Flowdrill:
    """The binary, by the name under which Spark distributes it, and the flags of every run."""

    name: str
    flags: Sequence[str]

    def run(self, arguments: Sequence[str], summaries: Iterable[bytes] = ()) -> bytes:
        """Warnings need no passing on, because each summary carries its own."""
        command = [SparkFiles.get(self.name), *arguments, *self.flags]
        done = subprocess.run(command, input=b"".join(summaries), capture_output=True, check=False)
        if done.returncode != 0:
            raise RuntimeError(done.stderr.decode(errors="replace"))
        return done.stdout

    def build(self, logs: Sequence[str]) -> bytes:
        return self.run(["build", *logs, "-o", "-"])

    def merge(self, summaries: Iterable[bytes], out: str = "-") -> bytes:
        return self.run(["merge", "-", "-o", out], summaries)


def list_logs(paths: Iterable[Path]) -> list[str]:
    """Each finished file once, passing over the same names that flowdrill does."""
    logs: set[Path] = set()
    for path in paths:
        found = path.rglob("*") if path.is_dir() else [path.resolve(strict=True)]
        for file in found:
            parts = file.relative_to(path).parts if path.is_dir() else ()
            if file.is_file() and not any(p.startswith((".", "nfcapd.current")) for p in parts):
                logs.add(file.resolve())
    return sorted(map(str, logs))


def merge_level(
    level: "RDD[tuple[int, bytes]]", fan_in: int, tool: Flowdrill
) -> "RDD[tuple[int, bytes]]":
    """Neighbours are merged in order, so that the result does not depend on the scheduler."""
    groups = level.groupBy(lambda numbered: numbered[0] // fan_in)
    return groups.mapValues(lambda group: tool.merge(summary for _, summary in sorted(group)))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Summarise flow logs on a Spark cluster.")
    parser.add_argument("paths", nargs="+", type=Path, help="flow logs, or folders of only those")
    parser.add_argument("-o", "--out", required=True, help="the summary to write, on the driver")
    parser.add_argument("--flowdrill", default=shutil.which("flowdrill"), help="the binary")
    parser.add_argument("--group", type=int, default=12, help="files for each task")
    parser.add_argument("--fan-in", type=int, default=64, help="summaries for each merge")
    parser.add_argument("--flags", default="", help="for flowdrill, as in --flags='--size 50000'")
    arguments = parser.parse_args()
    if not arguments.flowdrill:
        parser.error("flowdrill is not on the PATH; name it with --flowdrill")
    if arguments.group < 1 or arguments.fan_in < 2:
        parser.error("--group must be at least 1, and --fan-in at least 2")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    logs = list_logs(arguments.paths)
    if not logs:
        sys.exit("no files to summarise")
    groups = [logs[at : at + arguments.group] for at in range(0, len(logs), arguments.group)]
    tool = Flowdrill(Path(arguments.flowdrill).name, shlex.split(arguments.flags))

    with SparkContext(appName="flowdrill") as spark:
        spark.setLogLevel("WARN")
        spark.addFile(str(Path(arguments.flowdrill).absolute()))
        level = spark.parallelize(enumerate(groups), len(groups)).mapValues(tool.build)
        count = len(groups)
        while count > arguments.fan_in:
            level = merge_level(level, arguments.fan_in, tool)
            count = -(-count // arguments.fan_in)
        tool.merge((summary for _, summary in sorted(level.collect())), arguments.out)


if __name__ == "__main__":
    main()
