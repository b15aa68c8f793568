package market

import "math"

// Rates returns the constant interest rate and dividend yield that give the
// option's discount and forward. It needs a spot.
func (o Option) Rates() (rate, dividend float64) {
	rate = -math.Log(o.Discount) / o.T
	return rate, rate - math.Log(o.Forward/o.Spot)/o.T
}

// MayExerciseEarly tells whether the option can be worth more than a European one.
// Exercise gains the yield on what is received and gives up that on what is paid.
func (o Option) MayExerciseEarly() bool {
	if o.Exercise != American || o.Spot <= 0 {
		return false
	}
	gained, lost := o.Rates()
	if o.Type == Call {
		gained, lost = lost, gained
	}
	return gained > min(lost, 0)+1e-12
}

// Floor is the least that the option can be worth.
func (o Option) Floor() float64 {
	floor := o.European().Intrinsic()
	if o.Exercise == American && o.Spot > 0 {
		floor = max(floor, Option{Type: o.Type, Strike: o.Strike, Forward: o.Spot, Discount: 1}.Intrinsic())
	}
	return floor
}

// European returns the European option that stands in for this one, and in whose
// Black vol it is quoted. For an Asian option that is one on the average's
// forward, whose shorter life gives it the average's variance.
func (o Option) European() Option {
	if n := float64(o.Fixings); o.Exercise == Asian && n > 0 {
		if o.Spot > 0 {
			// The forwards to the fixings are a geometric series.
			if growth := math.Log(o.Forward / o.Spot); growth != 0 {
				o.Forward *= math.Expm1(-growth) / (n * math.Expm1(-growth/n))
			}
		}
		o.T *= (n + 1) * (2*n + 1) / (6 * n * n)
	}
	o.Exercise, o.Fixings = European, 0
	return o
}

// QuotedVol returns the vol in which a price is quoted, and the early-exercise
// premium that is taken off first: European().Black(vol) + premium is the price.
// The premium is that of Black's model at the same vol. It returns false when no
// vol gives the price, as for an option that is worth no more than exercising it.
func (o Option) QuotedVol(price float64) (vol, premium float64, ok bool) {
	european := o.European()
	if vol, ok = european.ImpliedVol(price); !ok || !o.MayExerciseEarly() {
		return vol, 0, ok
	}
	if price <= o.Floor()*(1+1e-9) {
		return 0, 0, false
	}
	// Newton's method, from above. The secant takes over, as exercise lowers the vega.
	slope, low, high := european.Vega(vol), 0.0, vol
	lastVol, lastMiss := 0.0, 0.0
	for range 30 {
		premium = o.ExercisePremium(vol)
		miss := european.Black(vol) + premium - price
		if math.Abs(miss) < 1e-7*european.Vega(vol) {
			break
		}
		if miss > 0 {
			high = vol
		} else {
			low = vol
		}
		if lastVol > 0 {
			slope = (miss - lastMiss) / (vol - lastVol)
		}
		lastVol, lastMiss = vol, miss
		if vol -= miss / slope; !(vol > low && vol < high) {
			vol = (low + high) / 2
		}
	}
	if vol, ok = european.ImpliedVol(price - premium); !ok {
		return 0, 0, false
	}
	return vol, premium, true
}

// ExercisePremium is what early exercise adds to the option's price in Black's model.
// It is good to a few percent, which serves: it only sets the scale of a quote's vol.
func (o Option) ExercisePremium(vol float64) float64 {
	if !o.MayExerciseEarly() {
		return 0
	}
	// A binomial tree on the forward, per unit of strike and carried to expiry. The
	// European option on the same tree cancels most of its error.
	const steps = 64
	rate, dividend := o.Rates()
	sign, dt := 1.0, o.T/steps
	if o.Type == Put {
		sign = -1
	}
	up := math.Exp(vol * math.Sqrt(dt))
	rise := 1 / (1 + up)
	var american, european [steps + 1]float64
	lowest := o.Forward / o.Strike * math.Pow(up, -steps)
	for k, forward := 0, lowest; k <= steps; k, forward = k+1, forward*up*up {
		european[k] = max(sign*(forward-1), 0)
	}
	american = european
	for n := steps - 1; n >= 0; n-- {
		tau := float64(steps-n) * dt
		lowest *= up
		shares, cash := sign*lowest*math.Exp(dividend*tau), sign*math.Exp(rate*tau)
		for k := 0; k <= n; k++ {
			european[k] += rise * (european[k+1] - european[k])
			if american[k] += rise * (american[k+1] - american[k]); american[k] < shares-cash {
				american[k] = shares - cash
			}
			shares *= up * up
		}
	}
	premium := o.Discount * o.Strike * (american[0] - european[0])
	return max(premium, o.Floor()-o.Black(vol), 0)
}
