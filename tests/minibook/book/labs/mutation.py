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
from epicore.publish import self_check

# %% [markdown] tags=["exercise"] name="square"
# ### Square a number
# What is 111 squared?

# %% tags=["blank"]
square = ...

# %% tags=["solution"]
square = 111**2
square

# %% [markdown] tags=["solution"]
# A palindrome.

# %% tags=["wrong"]
square = 111 * 2

# %% tags=["check"]
self_check(square, hint="Multiply it by itself.")
