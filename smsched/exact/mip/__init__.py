"""Mixed-integer models, written in PuLP and solved in process by HiGHS."""
