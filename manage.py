#!/usr/bin/env python
"""The same entry point as the `tandeo` command."""

from planner.config.cli import main

if __name__ == "__main__":
    main()
