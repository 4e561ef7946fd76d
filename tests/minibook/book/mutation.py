# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A small chapter
#
# {cite:t}`batista` lock down for {{ total:.2f }} weeks, at the cost $J = {{ cost:,.0f }}$.
# See the [lab](labs/mutation.py).
#
# {{ score }}
#
# {{ findings }}
#
# {{ results }}

# %% [markdown] tags=["any-parameters"]
# Lockdown adds up to {{ total:.3f }} weeks.
#
# :::{admonition} Proposition 1 (a statement)
# :class: statement
# $$
# \begin{aligned} a &= b \\ c &= d \end{aligned} \tag{7}
# $$
# :::
#
# :::{dropdown} Idea of the proof
# None.
# :::

# %% tags=["parameters"]
# PARAMETERS

# %%
from epicore import mutation, style
from epicore.publish import explorer, figure, glue, needs, open_chapter, parameter_table

params, ledger = open_chapter("mutation", globals())
solution = mutation.solve(params)
glue(total=solution.cumulative_lockdown, cost=solution.cost)
parameter_table(params)
solution

# %% [markdown]
# ## Results


# %%
def draw(weeks):
    fig, ax = style.subplots()
    ax.plot(solution.lockdown[:weeks])
    return fig


figure(draw(40), "figure-1", caption=r"**Figure 1.** Lockdown $\alpha_t$.", alt="One hump.")

# %% tags=["verdict"]
late = mutation.solve(mutation.Params(initial_infected=0.1, value_of_life=9000))
control = "with a tenth infected and dear lives", late.lockdown[0] == 0
ledger.check("figure-1", solution.lockdown[0] == 0, "No lockdown in week 0.", control=control)
total = solution.cumulative_lockdown
glue(found=total)
ledger.compare("table-1.baseline", total)
ledger.compare("table-1.misprint", total, second=solution.lockdown.sum())

# %%
spans = [20]

# %%
needs(params.value_of_life < 1400, "Life is too dear for this figure.")
spans = [20, 40]

# %%
explorer("weeks", draw, spans, label="Weeks", caption="Zoom in.", alt="One hump.", remark="A hump.")

# %% tags=["verdict"]
ledger.illustrate("figure-2")

# %% [markdown]
# ## Exercises
#
# {{ exercises: square }}
