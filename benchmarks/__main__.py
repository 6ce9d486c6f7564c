"""The benchmarks, or the named ones: python benchmarks CORPORA [NAME ...]

CORPORA holds dev/ and train/, as for training. Each script says what it measures and how.
`formats.py` needs files of its own, and `fusion.py` fits weights. They are run by hand.
"""

import argparse
import subprocess
import sys
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(prog="python benchmarks", description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME")
    arguments = parser.parse_args()
    dev = arguments.corpora / "dev"
    chat = dev / "conda.csv"
    scripts: dict[str, list[str | Path]] = {
        "accuracy": [arguments.corpora],
        "harms": [],
        "speed": [chat],
        "learning": [dev],
        "feedback": [chat, "--plot", Path(__file__).parents[1] / "docs/admins/feedback.svg"],
        "calibration": [
            *("--perspective", arguments.corpora / "train" / "wiki_context_toxicity" / "gc.csv"),
            *("--chat", dev / "gametox.csv"),
        ],
        "grooming": ["--chat", chat, "--irc", arguments.corpora / "train/ubuntu_irc/messages.csv"],
        "attack": [],
        "pseudonyms": [arguments.corpora / "train/ubuntu_irc/messages.csv", "--logs", "25"],
        "incidents": [chat, arguments.corpora / "train/ubuntu_irc/messages.csv"],
        "latency": [],
        "reader_memory": [],
        "import_memory": [],
        "service": [chat],
        "workers": [chat],
        "pages": [chat],
        "word_search": [chat],
        "scale": [chat],
    }
    if unknown := set(arguments.names) - scripts.keys():
        parser.error(f"there is no {min(unknown)}; choose among {', '.join(scripts)}")
    failed = []
    for name in arguments.names or scripts:
        print(f"\n## {name}\n", flush=True)
        script = Path(__file__).with_name(f"{name}.py")
        if subprocess.run([sys.executable, script, *scripts[name]]).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


main()
