# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A small lab

# %% tags=["setup"]
from epicore.publish import given, glue, self_check, variants

# %% [markdown] tags=["exercise"] name="square"
# ### Square a number
# What is {{ side }} squared?

# %% tags=["secret"]
for pick in variants("square"):
    side = pick(111, range(100, 200))
    if side % 10:
        break
given(side=side)
glue(side=side)

# %% tags=["blank"]
square = ...

# %% tags=["solution"]
square = side**2
square

# %% [markdown] tags=["solution"]
# A palindrome.

# %% tags=["wrong"]
square = side * 2

# %% tags=["check"]
self_check(square, hint="Multiply it by itself.")
