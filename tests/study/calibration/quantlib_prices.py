"""Prices from QuantLib, on a 30/360 clock so that a month is exactly a twelfth of a year."""

import QuantLib as ql

TODAY, CLOCK = ql.Date(15, 1, 2025), ql.Thirty360(ql.Thirty360.BondBasis)


def _date(years):
    return TODAY + ql.Period(round(12 * years), ql.Months)


def _handle(discount, years=range(61)):
    ql.Settings.instance().evaluationDate = TODAY
    curve = ql.DiscountCurve(
        [_date(year) for year in years], [discount(year) for year in years], CLOCK
    )
    return ql.YieldTermStructureHandle(curve)


def swaption(curve, speed, volatility, expiry, tenor, offset=0.0, payments=1, shift=0.0):
    """A payer swaption struck `offset` over the forward: strike, normal and Black volatility."""
    rates = _handle(lambda time: float(curve.discount(time)))
    period, days = ql.Period(12 // payments, ql.Months), ql.NullCalendar()
    index = ql.IborIndex("", period, 0, ql.EURCurrency(), days, ql.Unadjusted, False, CLOCK, rates)
    dates = ql.MakeSchedule(_date(expiry), _date(expiry + tenor), period, backwards=True)

    def swap(strike):
        made = ql.VanillaSwap(ql.Swap.Payer, 1.0, dates, strike, CLOCK, dates, index, 0.0, CLOCK)
        made.setPricingEngine(ql.DiscountingSwapEngine(rates))
        return made

    forward = swap(0.01).fairRate()
    strike, annuity = forward + offset, abs(swap(0.01).fixedLegBPS()) * 1e4
    option = ql.Swaption(swap(strike), ql.EuropeanExercise(_date(expiry)))
    option.setPricingEngine(ql.JamshidianSwaptionEngine(ql.HullWhite(rates, speed, volatility)))
    price, call = option.NPV() / annuity, ql.Option.Call
    normal = ql.bachelierBlackFormulaImpliedVol(call, strike, forward, expiry, price)
    black = None
    if min(forward, strike) + shift > price:
        deviation = ql.blackFormulaImpliedStdDev(call, strike, forward, price, 1, shift, 0.3, 1e-12)
        black = deviation / expiry**0.5
    return strike, normal, black


def option_pricer(model, curve, spot=100.0, dividend_yield=0.0):
    """From (maturity, strike, is a call) to the price and its Black volatility."""
    rates = _handle(lambda time: float(curve.discount(time)))
    dividends = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, dividend_yield, CLOCK))
    start, level, speed, wobble, rho, *jumps = model
    heston = (rates, dividends, ql.QuoteHandle(ql.SimpleQuote(spot)), start, speed, level, wobble)
    if jumps:
        process = ql.BatesProcess(*heston, rho, *jumps)
        engine = ql.BatesEngine(ql.BatesModel(process), 1e-12, 100_000)
    else:
        process = ql.HestonProcess(*heston, rho)
        engine = ql.AnalyticHestonEngine(ql.HestonModel(process), 1e-12, 100_000)

    def priced(maturity, strike, is_call):
        side, date = ql.Option.Call if is_call else ql.Option.Put, _date(maturity)
        option = ql.VanillaOption(ql.PlainVanillaPayoff(side, strike), ql.EuropeanExercise(date))
        option.setPricingEngine(engine)
        price, discount = option.NPV(), rates.discount(date)
        forward = spot * dividends.discount(date) / discount
        if price < 1e-7:
            return price, None
        deviation = ql.blackFormulaImpliedStdDev(
            side, strike, forward, price, discount, 0.0, 0.2, 1e-12
        )
        return price, deviation / maturity**0.5

    return priced
