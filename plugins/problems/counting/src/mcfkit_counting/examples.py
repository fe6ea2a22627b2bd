"""The built-in instances, written as a user would write them."""

CYCLE = """c No two neighbours on a ring of ten are both true: the Lucas number 123.
p cnf 10 10
-1 -2 0  -2 -3 0  -3 -4 0  -4 -5 0  -5 -6 0
-6 -7 0  -7 -8 0  -8 -9 0  -9 -10 0  -10 -1 0
"""

KNAPSACK = """* #variable= 8 #constraint= 2
+3 x1 +5 x2 +7 x3 +4 x4 +6 x5 +2 x6 +8 x7 +1 x8 <= 15 ;
+1 x1 +1 x2 +1 x3 +1 x4 +1 x5 +1 x6 +1 x7 +1 x8 >= 3 ;
"""

RUNS = """c Three heads in a row somewhere in ten tosses: 520 of 1,024.
p dnf 10 8
1 2 3 0  2 3 4 0  3 4 5 0  4 5 6 0
5 6 7 0  6 7 8 0  7 8 9 0  8 9 10 0
"""
