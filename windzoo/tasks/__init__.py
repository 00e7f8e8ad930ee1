"""The benchmark: public tasks, the runs of models on them, and the leaderboard.

`benchmark.py` leads. It takes tasks from `catalogue.py` and models from `choosing.py`. `running.py`
makes a `Record` of each run that `cache.py` lacks, and `leaderboard/` sets those beside the zoo's
own, from `shipped.py`.
"""
