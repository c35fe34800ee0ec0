"""Files and text as users hold them: safe reading and writing, columns, CSV cells.

Every text table is read by `decoding` (its encoding), `rows` (its separator and cells) and `decimals` (its
numbers). `number_table` does that in blocks, for a large table of numbers.
"""
