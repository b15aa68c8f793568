package parity

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMedianAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 200; n++ {
		xs := make([]float64, n)
		for i := range xs {
			xs[i] = float64(random.IntN(1 + n/2))
		}
		sorted := slices.Sorted(slices.Values(xs))
		if got, want := Median(xs), (sorted[(n-1)/2]+sorted[n/2])/2; got != want {
			t.Fatalf("the median of %v is %g, want %g", xs, got, want)
		}
	}
}

// Deep in the money an American put is worth its exercise value, which flattens
// the line of parity as a zero rate would.
func TestAmericanDiscountComesFromLowStrikes(t *testing.T) {
	const spot, rate = 100, 0.05
	discount := math.Exp(-rate)
	e := Expiry{T: 1, American: true}
	for strike := 50.0; strike <= 200; strike += 5 {
		put := 8 * math.Log1p(math.Exp((strike*discount-spot)/8))
		e.Pairs = append(e.Pairs, Pair{Strike: strike, Call: put + spot - strike*discount, Put: max(put, strike-spot)})
	}
	got := Discounts([]Expiry{e})[0].Value
	forward, _ := e.Forward(got)
	if math.Abs(got-discount) > 1e-9 || math.Abs(forward.Value-spot/discount) > 1e-6 {
		t.Errorf("the discount is %g and the forward %g, want %g and %g", got, forward.Value, discount, spot/discount)
	}
}

func TestOneStrikeGivesNoDiscount(t *testing.T) {
	if got := Discounts([]Expiry{{T: 1, Pairs: []Pair{{Strike: 100, Call: 9, Put: 7}}}, {T: 2}}); got != nil {
		t.Errorf("got %v", got)
	}
}
