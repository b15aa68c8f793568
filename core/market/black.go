package market

import "math"

const sqrt2Pi = math.Sqrt2 * math.SqrtPi

// Black is the option's European price at the given vol.
func (o Option) Black(vol float64) float64 {
	s := vol * math.Sqrt(o.T)
	if !(s > 0) {
		return o.Intrinsic()
	}
	return o.Intrinsic() + o.unit()*timeValue(o.distance(), s)
}

// Vega is the derivative of Black with respect to vol.
func (o Option) Vega(vol float64) float64 {
	root := math.Sqrt(o.T)
	if !(vol*root > 0) {
		return 0
	}
	return o.unit() * root * timeValueSlope(o.distance(), vol*root)
}

// Delta is Black's undiscounted forward delta: 0 to 1 for a call, -1 to 0 for a put.
func (o Option) Delta(vol float64) float64 {
	s := max(vol*math.Sqrt(o.T), math.SmallestNonzeroFloat64)
	d1 := math.Log(o.Forward/o.Strike)/s + s/2
	if o.Type == Put {
		return -normalCDF(-d1)
	}
	return normalCDF(d1)
}

// ImpliedVol inverts Black. It returns 0 and false when no vol gives the price:
// at or below the intrinsic value, or at or above the no-arbitrage ceiling.
func (o Option) ImpliedVol(price float64) (vol float64, ok bool) {
	extra := price - o.Intrinsic()
	if !(extra > 0 && extra < o.MaxTimeValue() && o.T > 0) {
		return 0, false
	}
	s := invertTimeValue(o.distance(), extra/o.unit())
	if !(s > 0) || math.IsInf(s, 1) {
		return 0, false
	}
	return s / math.Sqrt(o.T), true
}

// unit and distance reduce every option to an out-of-the-money one, so that no
// digits are lost to the intrinsic value.
func (o Option) unit() float64     { return o.Discount * math.Sqrt(o.Forward*o.Strike) }
func (o Option) distance() float64 { return math.Abs(math.Log(o.Forward / o.Strike)) }

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// timeValue is b(x, s) = e^(-x/2) N(s/2 - x/s) - e^(x/2) N(-s/2 - x/s), for
// x = |log(F/K)| and s = vol sqrt(T).
func timeValue(x, s float64) float64 {
	ceiling := math.Exp(-x / 2)
	return max(ceiling*normalCDF(s/2-x/s)-normalCDF(-s/2-x/s)/ceiling, 0)
}

func timeValueSlope(x, s float64) float64 {
	return math.Exp(-x*x/(2*s*s)-s*s/8) / sqrt2Pi
}

// invertTimeValue solves b(x, s) = target by Halley's method on a logarithm
// that is nearly linear in s: that of b in the lower half of its range, and
// that of its gap to the ceiling in the upper. A bracket guards every step.
func invertTimeValue(x, target float64) float64 {
	ceiling := math.Exp(-x / 2)
	upper := target > ceiling/2
	// Both terms are lower bounds on s: one from the money, one from the tail.
	s := max(target*sqrt2Pi, x/math.Sqrt(-2*math.Log(target)))
	sign := 1.0
	if upper {
		sign, target = -1, max(ceiling-target, 1e-17*ceiling)
		tail := math.Sqrt(-2 * math.Log(target/ceiling))
		s = 0.8*tail + math.Sqrt(0.64*tail*tail+2*x)
	}
	low, high := 0.0, math.Inf(1)
	for range 200 {
		value := ceiling*normalCDF(sign*(s/2-x/s)) - sign*normalCDF(-s/2-x/s)/ceiling
		if sign*(value-target) < 0 {
			low = s
		} else {
			high = s
		}
		slope := sign * timeValueSlope(x, s) / value
		newton := -math.Log(value/target) / slope
		bend := x*x/(s*s*s) - s/4 - slope
		step := newton / max(1+newton*bend/2, 0.25)
		// Convergence is cubic, so the error after this step is below rounding.
		if math.Abs(step) < 2e-6*s {
			return s + step
		}
		if s += step; !(s > low && s < high) {
			s = (low + high) / 2
			if math.IsInf(high, 1) {
				s = 2 * low
			}
		}
	}
	return s
}
