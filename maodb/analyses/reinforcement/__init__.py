"""The cheapest links that cure the weak points, with a lower bound that proves it.

`splits` describes each failure by the pieces that it leaves, `program` asks of the links that they
join those pieces, `candidates` finds the links that are worth a column, and `search` drives them.
"""
