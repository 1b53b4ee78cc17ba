# %% [markdown]
# # The tutorial, in Python
#
# Run this in an empty folder with `python tutorial.py`, or cell by cell in VS Code, PyCharm or
# Jupyter (with Jupytext). docs/tutorial.md explains each step.

# %%
import pandas as pd

import onwing

pd.set_option("display.width", 160, "display.max_columns", 20, "display.max_colwidth", 90)

# %% [markdown]
# ## 1. Load the fleet
# A path and a DataFrame do equally well.

# %%
sample = onwing.write_sample("sample")
fleet = onwing.Fleet("notebook.db")
fleet.load([sample / "events.csv", sample / "parts.csv", sample / "recordings"])
fleet.load(pd.read_csv(sample / "reports.csv", parse_dates=["time"]))
print(fleet.statuses()[["engine", "aircraft", "cycles", "verdict", "action"]])

# %% [markdown]
# ## 2. Fit the engine type to the fleet
# The warning is fair: blade life stays on a generic scale until `typical_life` is given.

# %%
fit = fleet.adapt(rated_n1=97, redline_egt=950, apply=True).attrs["models"]["SIM-26"]
print(f"A new engine has {fit['new_engine_margin_c']:.0f} °C of EGT margin.")
margins_c = fleet.statuses().set_index("engine").egt_margin_c
print(f"{margins_c.idxmin()} has the least: {margins_c.min():.0f} °C.")

# %% [markdown]
# ## 3. Find the developing fault
# In a notebook, `figure.show()` draws it in place.

# %%
print(fleet.inbox()[["engines", "action", "message"]])
shift = fleet.shifts("ESN-7114").query("needs_attention").iloc[0]
delay_days = (shift.found - shift.time).days
print(f"EGT rose {shift.delta_egt_c:.0f} °C. It was found {delay_days} days later: {shift.cause}.")
figure = fleet.trend_figure("ESN-7114")
figure.write_html("ESN-7114.html")

# %% [markdown]
# ## 4. Correct a mistake
# 15 was typed for 1.5. onwing warns of it, and lists it in the inbox.

# %%
fleet.load(sample / "test-cell.csv")
doubtful = fleet.inbox().query("kind == 'fact'").fact
if len(doubtful):  # It is gone when this cell is run again.
    fleet.correct(doubtful, set={"hpt": 1.5}, note="Decimal point")
print(fleet.log("ESN-7101", kind="event").query("type == 'health'")[["hpt", "state"]])

# %% [markdown]
# ## 5. Make a plan

# %%
visits = fleet.plan(spares=1, pin={"ESN-7114": 2})
print(visits[["engine", "week", "limit", "date", "back"]])
print(fleet.what_if("ESN-7145", derate_pct=2)[["remaining_cycles_p50", "cycles_gained"]])
fleet.close()
