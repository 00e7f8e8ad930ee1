"""The baselines that today's papers are measured against, each after its own paper."""
