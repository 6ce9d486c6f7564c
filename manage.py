#!/usr/bin/env python3
"""The same program as `upstander`."""

from moderation.config.cli import main

if __name__ == "__main__":
    main()
