"""Every named tuple that a fitted series holds. Saved files use these names."""

from sktime_splice.automatic._component import Component
from sktime_splice.automatic._settings import Settings
from sktime_splice.automatic._width import Width
from sktime_splice.automatic.describe._date_search import DateEffect
from sktime_splice.automatic.describe._life import Life
from sktime_splice.automatic.describe._outliers import Outliers
from sktime_splice.automatic.describe._special_dates import SpecialDates
from sktime_splice.bootstrap._attempts import Diagnostics
from sktime_splice.bootstrap._method import Bootstrap
from sktime_splice.bootstrap._noise import Noise
from sktime_splice.bootstrap._noise_drivers import NoiseDrivers
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._shocks import Shocks
from sktime_splice.preparation._calendar_columns import Calendar
from sktime_splice.preparation._columns import Encoding
from sktime_splice.preparation._curves import Curve, Curves
from sktime_splice.preparation._lumps import Lumps
from sktime_splice.preparation._recipe import CommonScale, Profile, Recipe
from sktime_splice.preparation._running_median import RunningMedian
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._smoother import Smoother
from sktime_splice.preparation._transform import Transform
from sktime_splice.regressors._feed import Feed
from sktime_splice.regressors._flatten import Opaque
from sktime_splice.regressors._terms import TermModels
from sktime_splice.regressors._trees import Trees

RECORDS = (
    *(FittedSeries, Settings, Calendar, Seasons, Encoding, Outliers, Shocks),
    *(SpecialDates, DateEffect, Curve, Curves, CommonScale),
    *(
        Component,
        Recipe,
        Transform,
        Smoother,
        RunningMedian,
        Profile,
        Width,
        Life,
        Lumps,
    ),
    *(Bootstrap, Noise, NoiseDrivers, Diagnostics, TermModels, Trees, Opaque, Feed),
)
