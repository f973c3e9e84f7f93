"""`lookahead`, our online policy. `policy.py` states the method, and is the place to start."""
