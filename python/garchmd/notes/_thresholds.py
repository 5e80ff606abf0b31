"""The thresholds of the notes, each with its reason."""

from garchmd.processes import JUMP

SHORT_SAMPLE = 250  # returns; with fewer, the persistence is biased by several hundredths
MANY_ZEROS = 20  # in a row, or in all if they are also ZERO_SHARE of the sample: a month's trading
ZERO_SHARE = 0.2  # liquid shares that were quoted in eighths reach about a tenth
HUGE_JUMP = 2 * JUMP  # volatilities, from which the greater part of a return is a jump
HIGH_PERSISTENCE = 0.98  # a half-life of over 34 steps, which one break can fake
LEAST_GAIN = 3  # in log likelihood: a likelihood ratio test of two parameters at about 5%
UNEVEN_HALVES = 3  # the ratio of their variances, which a moderate persistence seldom gives
CLEAR_T = 3  # chance passes this t statistic in a few series of a thousand
FALSE_TAIL_ALARMS = 0.005  # the share of fits, or of whole panels, with normal shocks that warn
LEAST_SOUND_NU = 3  # below it, a t's variance rests on tails that no sample shows
NEAR_LIKELIHOOD = 0.75  # the least ratio of two estimators' volatilities that counts as agreement
LARGE_SHOCK = 4  # volatilities; without one, no model runs away and no comparison is worth a fit
# Stale quotes give real indices up to about this autocorrelation, which does little harm: the false
# ARCH effect goes with its square.
LEAST_CORRELATION = 0.3
LEAST_CLOCK_RATIO = 1.25  # of the size of returns at one time of day to the others'
FEWEST_CLOCK_DAYS = 5  # on which to measure that
CLOSE_ROOTS = 0.1  # the distance within which an AR and an MA root hardly change the forecast
BRIEF_REGIME = 2  # steps; a shorter regime describes single returns
# The core's floors under a regime, as shares of the mean square, with a little room
LEAST_OMEGA, LEAST_LEVEL = 1.1e-7, 0.0051
