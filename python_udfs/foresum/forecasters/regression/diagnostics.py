"""Whether a regression's errors are as it assumes (Athanasopoulos et al., 2011, section 3.1)."""

from typing import Any

import numpy as np
from scipy import stats
from statsmodels.stats import diagnostic, stattools

from foresum.forecasters.protocol import Diagnostic


def diagnose(fitted: Any, season_length: int) -> tuple[Diagnostic, ...]:
    """Of a statsmodels least-squares fit. A small p-value speaks against the model."""
    lags = int(min(max(season_length, 2), fitted.df_resid - 2))
    if lags < 1 or not fitted.resid.any():
        return ()
    x = fitted.model.exog
    # The fitted values' square stands for all the regressors', which a short history cannot hold.
    level = stats.zscore(fitted.fittedvalues) if np.ptp(fitted.fittedvalues) else x[:, 0]
    powers = np.column_stack([np.ones(len(x)), level, level**2])
    wider = type(fitted.model)(fitted.model.endog, np.column_stack([x, level**2])).fit()
    serial = diagnostic.acorr_breusch_godfrey(fitted, lags, result_object=False)
    found = {
        "autocorrelation (Breusch-Godfrey)": serial[2:4],
        "heteroscedasticity (White)": diagnostic.het_breuschpagan(fitted.resid, powers)[:2],
        "non-normality (Jarque-Bera)": stattools.jarque_bera(fitted.resid)[:2],
        "wrong form (RESET)": wider.compare_f_test(fitted)[:2],
    }
    return tuple(Diagnostic(test, *map(float, own)) for test, own in found.items())
