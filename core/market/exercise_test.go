package market

import (
	"math"
	"math/rand/v2"
	"testing"
)

func american(side Type, spot, strike, t, rate, dividend float64) Option {
	return Option{T: t, Strike: strike, Type: side, Exercise: American, Spot: spot, Forward: spot * math.Exp((rate-dividend)*t), Discount: math.Exp(-rate * t)}
}

func TestPremiumMatchesKnownAmericanPuts(t *testing.T) {
	// Converged values for Longstaff and Schwartz's puts: strike 40, rate 6%, one year, vol 20%.
	for spot, want := range map[float64]float64{36: 4.4867, 40: 2.3196, 44: 1.1130} {
		put := american(Put, spot, 40, 1, 0.06, 0)
		if got, premium := put.ExercisePremium(0.2), want-put.Black(0.2); math.Abs(got/premium-1) > 0.04 {
			t.Errorf("spot %g: the premium is %.4f, want %.4f", spot, got, premium)
		}
	}
}

func TestEarlyExerciseNeedsAGain(t *testing.T) {
	for _, c := range []struct {
		side           Type
		rate, dividend float64
		want           bool
	}{
		{Call, 0.05, 0, false}, {Call, 0.05, 0.01, true}, {Call, -0.02, 0, true}, {Call, 0.05, -0.01, false},
		{Put, 0.05, 0.1, true}, {Put, 0, 0.02, false}, {Put, -0.01, -0.05, true}, {Put, -0.01, 0, false},
	} {
		if got := american(c.side, 100, 100, 1, c.rate, c.dividend).MayExerciseEarly(); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestQuotedVolTakesOffThePremium(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for draw := range 500 {
		vol, expiry := 0.1+0.5*random.Float64(), 0.02+2*random.Float64()
		strike := 100 * math.Exp(vol*math.Sqrt(expiry)*(2*random.Float64()-1)/2)
		o := american([]Type{Call, Put}[draw%2], 100, strike, expiry, 0.06*random.Float64(), 0.06*random.Float64())
		price := o.Black(vol) + o.ExercisePremium(vol)
		if got, premium, ok := o.QuotedVol(price); !ok || math.Abs(got-vol) > 1e-5 || math.Abs(o.Black(got)+premium-price) > 1e-10 {
			t.Fatalf("%+v: vol %g came back as %g", o, vol, got)
		}
	}
	if vol, _, ok := american(Put, 50, 100, 1, 0.05, 0).QuotedVol(50); ok {
		t.Errorf("a put worth its exercise value got the vol %g", vol)
	}
}

func TestAnAsianOfOneFixingIsEuropean(t *testing.T) {
	want := Option{T: 2, Strike: 90, Type: Put, Exercise: European, Spot: 100, Forward: 110, Discount: 0.9}
	asian := want
	asian.Exercise, asian.Fixings = Asian, 1
	if got := asian.European(); math.Abs(got.Forward-want.Forward) > 1e-12 || got.T != want.T || got.Exercise != European {
		t.Errorf("got %+v", got)
	}
}
