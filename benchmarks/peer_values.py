"""Prints the peers' answers that tests/models/test_life_data.py and test_form.py hold.

Run it in an environment of its own, with `pip install lifelines openturns`.
"""

import sys
from pathlib import Path

import lifelines
import openturns as ot

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from field_data import field_data

data = field_data()
print("lifelines", lifelines.__version__)
for fitter in (
    lifelines.WeibullAFTFitter(),
    lifelines.LogNormalAFTFitter(),
    lifelines.CoxPHFitter(),
):
    fitter.fit(data, "time", "failed", entry_col="entry")
    print(
        type(fitter).__name__,
        fitter.log_likelihood_,
        fitter.summary[["coef", "se(coef)"]],
        sep="\n",
    )

print("OpenTURNS", ot.__version__)
# A steel cantilever in SI units, whose tip may deflect 2.5 mm.
marginals = [
    ot.Gumbel(40.0, 420.0),
    ot.Normal(0.508, 0.005),
    ot.LogNormal(25.9, 0.05),
    ot.Uniform(0.0245, 0.0263),
    ot.WeibullMin(0.032, 60.0),
]
correlation = ot.CorrelationMatrix(5)
correlation[1, 2] = 0.5  # In normal space
joint = ot.JointDistribution(marginals, ot.NormalCopula(correlation))
margin = ot.SymbolicFunction(["p", "l", "m", "b", "t"], ["0.0025 - 4 * p * l^3 / (m * b * t^3)"])
event = ot.ThresholdEvent(ot.CompositeRandomVector(margin, ot.RandomVector(joint)), ot.Less(), 0.0)
solver = ot.AbdoRackwitz()
solver.setMaximumAbsoluteError(1e-9)
solver.setMaximumConstraintError(1e-12)
solver.setStartingPoint(joint.getMean())
search = ot.FORM(solver, event)
search.run()
result = search.getResult()
print(result.getHasoferReliabilityIndex(), result.getEventProbability())
print(result.getPhysicalSpaceDesignPoint())
