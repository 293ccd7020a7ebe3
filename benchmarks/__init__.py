"""Speed, memory and quality, beside baselines from the same run. See docs/benchmarks.md."""
