package market

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestBlackMatchesKnownValues(t *testing.T) {
	// Spot 42, strike 40, rate 10%, vol 20%, six months: the textbook pair.
	o := Option{T: 0.5, Strike: 40, Type: Call, Forward: 42 * math.Exp(0.05), Discount: math.Exp(-0.05)}
	if got := o.Black(0.2); math.Abs(got-4.759422392872) > 1e-11 {
		t.Errorf("call = %.12f", got)
	}
	if got := o.Delta(0.2); math.Abs(got-0.779131290943) > 1e-11 {
		t.Errorf("delta = %.12f", got)
	}
	o.Type = Put
	if got := o.Black(0.2); math.Abs(got-0.808599372900) > 1e-11 {
		t.Errorf("put = %.12f", got)
	}
	if slope := (o.Black(0.2+1e-6) - o.Black(0.2-1e-6)) / 2e-6; math.Abs(slope/o.Vega(0.2)-1) > 1e-8 {
		t.Errorf("vega = %g, slope = %g", o.Vega(0.2), slope)
	}
}

func TestImpliedVolInvertsBlack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		vol := math.Exp(-5 + 6*random.Float64())
		o := Option{T: math.Exp(-8 + 10.7*random.Float64()), Type: Call, Forward: 100, Discount: 0.9}
		deviations := 30 * math.Pow(2*random.Float64()-1, 3)
		o.Strike = 100 * math.Exp(deviations*min(vol*math.Sqrt(o.T), 0.5))
		if o.Strike < o.Forward {
			o.Type = Put
		}
		got, ok := o.ImpliedVol(o.Black(vol))
		if !ok || math.Abs(got/vol-1) > 1e-9 {
			t.Fatalf("%+v: vol %g came back as %g (%v)", o, vol, got, ok)
		}
	}
}

func TestImpliedVolRefusesArbitrage(t *testing.T) {
	o := Option{T: 1, Strike: 90, Type: Call, Forward: 100, Discount: 1}
	for _, price := range []float64{-1, 0, 10, 100, 101, math.NaN(), math.Inf(1)} {
		if vol, ok := o.ImpliedVol(price); ok || vol != 0 {
			t.Errorf("price %g gave vol %g", price, vol)
		}
	}
}

func BenchmarkImpliedVol(b *testing.B) {
	o := Option{T: 0.5, Strike: 85, Type: Put, Forward: 100, Discount: 1}
	price := o.Black(0.25)
	for b.Loop() {
		o.ImpliedVol(price)
	}
}
