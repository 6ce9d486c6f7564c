"""Show that an import streams: its time and peak memory at N and 10N rows.

    python benchmarks/import_memory.py [--rows N] [--padding BYTES] [--mentions] [--upload]

Each file is generated, then given to `upstander import` on an empty data folder of its own. The
figures are of the importing process; PostgreSQL's work counts only in the wall time. Nothing is
scored. `--upload` pipes the file in, so that it is sealed and read back as an upload is.
"""

import argparse
import base64
import os
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from moderation.launcher import servers

MANAGE = Path(__file__).resolve().parents[1] / "manage.py"
START = datetime(2025, 3, 14, tzinfo=UTC)
SENTENCE = "the ferry leaves soon and the kiosk on deck stays open until it docks,"


def write(path: Path, rows: int, padding: int, mentions: bool) -> None:
    """No row has an id, which is the costlier case."""
    with path.open("w", encoding="utf-8") as file:
        file.write("room,time,speaker,text,metadata\n")
        for n in range(rows):
            at = (START + timedelta(seconds=n)).isoformat()
            ending = f"user{n % 499}" if mentions else n % 1000
            file.write(f'room{n % 20},{at},user{n % 500},"{SENTENCE} {ending}",{"x" * padding}\n')


def measure(folder: Path, rows: int, arguments: argparse.Namespace) -> tuple[float, ...]:
    """File MB, wall seconds, CPU seconds and peak MB."""
    write(path := folder / "chat.csv", rows, arguments.padding, arguments.mentions)
    with servers(folder / "data") as addresses, path.open("rb") as file:
        own = {"UPSTANDER_DATA": str(folder / "data"), "XDG_CONFIG_HOME": str(folder / "config")}
        env = os.environ | addresses | own
        program = [sys.executable, str(MANAGE)]
        space = ["--space", "Bench"]
        # Migrating is not importing.
        subprocess.run(
            [*program, "apikey", "create", *space], env=env, stdout=subprocess.DEVNULL, check=True
        )
        began = time.monotonic()
        child = subprocess.Popen(
            [*program, "import", "-" if arguments.upload else str(path), *space],
            stdin=file,
            stdout=subprocess.PIPE,
            env=env,
        )
        summary = child.stdout.read().decode() if child.stdout else ""
        _, _, used = os.wait4(child.pid, 0)
        wall = time.monotonic() - began
    if f"Imported {rows:,}," not in summary:
        sys.exit(f"Not every row was imported: {summary}")
    peak = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return path.stat().st_size / 1e6, wall, used.ru_utime + used.ru_stime, peak


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory of `upstander import`.")
    parser.add_argument("--rows", type=int, default=30_000, help="N (default: %(default)s)")
    parser.add_argument("--padding", type=int, default=0, help="bytes a row in an unread column")
    parser.add_argument("--mentions", action="store_true", help="name a speaker in every text")
    parser.add_argument("--upload", action="store_true", help="go through sealed storage")
    arguments = parser.parse_args()
    # Never touch an installation that the shell points at.
    for name in list(os.environ):
        if name in ("DATABASE_URL", "BROKER_URL") or name.startswith("UPSTANDER_"):
            del os.environ[name]
    os.environ["UPSTANDER_MASTER_KEY"] = base64.urlsafe_b64encode(os.urandom(32)).decode()
    print(f"{'rows':>12}{'file MB':>9}{'wall s':>9}{'CPU s':>9}{'peak MB':>9}")
    for rows in (arguments.rows, 10 * arguments.rows):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder).chmod(0o755)  # As root, PostgreSQL runs under another account.
            figures = measure(Path(folder), rows, arguments)
        print(f"{rows:>12,}" + "".join(f"{figure:>9.0f}" for figure in figures), flush=True)


if __name__ == "__main__":
    main()
