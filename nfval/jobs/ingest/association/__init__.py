"""Association: which earthquake and station each file's reported metadata describe.

All of it is a function of the stored files alone, never of the order in which they came.
"""
