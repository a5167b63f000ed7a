"""Time flowdrill beside the tools that answer one question by scanning. Run it with peers.sh.

A file is nfcapd, or CSV (plain or gzipped) or JSON lines with the columns src, dst and bytes.
The question is the traffic of its heaviest pair of IPv4 /16 prefixes.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

# Each prints its answer, and its time without the start of Python and the import.
ENGINE = """
import sys, time, {module}
path, src, dst = sys.argv[1:]
start = time.perf_counter()
answer = {expression}
print(answer, time.perf_counter() - start)
"""
POLARS = """polars.{reader}(path).filter(
    polars.col("src").str.starts_with(src) & polars.col("dst").str.starts_with(dst)
).select(polars.col("bytes").sum()).collect(engine="streaming").item()"""
DUCKDB = """duckdb.connect(config={{}}).execute(
    "SET enable_progress_bar = false; "
    "SELECT sum(bytes) FROM {reader}(?) WHERE starts_with(src, ?) AND starts_with(dst, ?)",
    [path, src, dst],
).fetchone()[0]"""


@dataclass
class Contender:
    name: str
    command: list[str]
    times_itself: bool = False
    seconds: list[float] = field(default_factory=list)
    peak_megabytes: float = 0
    output: str = ""

    def run(self) -> None:
        start = time.perf_counter()
        with subprocess.Popen(self.command, stdout=subprocess.PIPE, text=True) as process:
            self.output = process.stdout.read() if process.stdout else ""
            _, status, usage = os.wait4(process.pid, 0)
            elapsed = time.perf_counter() - start
            process.returncode = status
        if status != 0:
            sys.exit(f"{self.name} failed")
        self.seconds.append(float(self.output.split()[-1]) if self.times_itself else elapsed)
        self.peak_megabytes = max(self.peak_megabytes, usage.ru_maxrss * 1024 / 1e6)

    def median(self) -> float:
        """The first run only warms the cache."""
        return statistics.median(self.seconds[1:])


def ask(flowdrill: str, *arguments: str) -> dict[str, object]:
    output = subprocess.check_output([flowdrill, *arguments, "--output", "json"], text=True)
    answer: dict[str, object] = json.loads(output)
    return answer


def engines(path: str, kind: str, query: str) -> list[Contender]:
    nets = [word for word in query.split() if word.endswith("/16")]
    starts = [net.removesuffix("0.0/16") for net in nets]
    is_json = "JSON" in kind
    expressions = {"duckdb": DUCKDB.format(reader="read_json" if is_json else "read_csv")}
    if not is_json and not path.endswith(".gz"):
        expressions["polars"] = POLARS.format(reader="scan_csv")
    return [
        Contender(
            f"{module}, one sum",
            [sys.executable, "-c", ENGINE.format(module=module, expression=code), path, *starts],
            times_itself=True,
        )
        for module, code in expressions.items()
    ]


def nfdump(path: str, query: str) -> list[Contender]:
    start = ["nfdump", "-r", path, "-q", "-N"]
    return [
        Contender("nfdump, one filter", [*start, "-A", "proto", "-o", "fmt:%byt", query]),
        Contender(
            "nfdump, top pairs", [*start, "-A", "srcip4/16,dstip4/16", "-O", "bytes", "-n", "20"]
        ),
    ]


def compare(flowdrill: str, path: str, summary: str, runs: int) -> None:
    subprocess.run([flowdrill, "build", path, "-o", summary], check=True)
    facts = ask(flowdrill, "info", summary)
    top = ask(flowdrill, "top", summary, "--by", "src/16,dst/16", "-q", "ipv4", "-n", "1")
    src, dst = (word for word in str(top["query"]).split() if word.endswith("/16"))
    query = f"src net {src} and dst net {dst}"
    kind = str(facts["formats"])
    peers = nfdump(path, query) if "nfcapd" in kind else engines(path, kind, query)
    asking = ["-q", query, "--output", "json"]
    exact = Contender("query --exact", [flowdrill, "query", path, "--exact", *asking])
    ours = [
        Contender("build", [flowdrill, "build", path, "-o", summary]),
        exact,
        Contender("query on the summary", [flowdrill, "query", summary, *asking]),
    ]
    # In turns, so that a noisy minute falls on all alike.
    for _ in range(1 + runs):
        for contender in peers + ours:
            contender.run()

    truth = json.loads(exact.output)["exact"]
    for peer in peers:
        sums = peer.output.split()[: 1 if peer.times_itself else None]
        if "one" in peer.name and sum(map(int, sums)) != truth:
            sys.exit(f"{peer.name} gives {sums}, and flowdrill {truth}")
    print(f"{Path(path).name}: {facts['flows']:,} flows, {os.cpu_count()} cores")
    for one in peers + ours:
        ratios = [
            f"{peer.median() / one.median():.2f}x {peer.name}" for peer in peers if one in ours
        ]
        figures = f"{one.median():8.4f} s {one.peak_megabytes:6.0f} MB"
        print(f"  {one.name:22}{figures}  {'; '.join(ratios)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--flowdrill", default="flowdrill")
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for path in arguments.files:
            compare(arguments.flowdrill, path, f"{folder}/summary.fds", arguments.runs)


if __name__ == "__main__":
    main()
