package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func randomSeries(draw func() complex128) (s Series) {
	for n := range Order {
		s.Put(n, draw())
	}
	return s
}

func TestExpAndLogMatchTheStandardLibrary(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set) {
		random := rand.New(rand.NewPCG(5, 6))
		wide := func() float64 { return random.NormFloat64() * math.Pow(10, 8*random.Float64()-6.5) }
		for round := range 2000 {
			z := randomSeries(func() complex128 { return complex(max(wide(), -99), 100*wide()) })
			if round == 0 {
				for n, onAxis := range []complex128{1, -1, 1i, -1i, 1 + 1i, -2 - 2i, 1e-140} {
					z.Put(n, onAxis)
				}
			}
			exps, logs := z, z
			set.Exp(&exps)
			set.Log(&logs)
			for n := range Order {
				if want := cmplx.Exp(z.At(n)); !(cmplx.Abs(exps.At(n)-want) < 1e-15*cmplx.Abs(want)) {
					t.Fatalf("exp%v is %v, want %v", z.At(n), exps.At(n), want)
				}
				if want := cmplx.Log(z.At(n)); !(cmplx.Abs(logs.At(n)-want) < 1e-15*max(cmplx.Abs(want), 1)) {
					t.Fatalf("log%v is %v, want %v", z.At(n), logs.At(n), want)
				}
			}
		}
	})
}

func TestExpLevelsOffAndKeepsNaN(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set) {
		s := Series{Re: [Order]float64{-1e30, math.NaN(), 0, 0}, Im: [Order]float64{0, 0, math.NaN(), 1e30}}
		set.Exp(&s)
		if math.Abs(s.Re[0]/math.Exp(leastExponent)-1) > 1e-15 || !cmplx.IsNaN(s.At(1)) || !cmplx.IsNaN(s.At(2)) || math.Abs(cmplx.Abs(s.At(3))-1) > 1e-9 {
			t.Errorf("got %v and %v", s.Re[:4], s.Im[:4])
		}
	})
}

func TestTransformIsAMatrixProduct(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set) {
		random := rand.New(rand.NewPCG(7, 8))
		draw := func() Series {
			return randomSeries(func() complex128 { return complex(random.NormFloat64(), random.NormFloat64()) })
		}
		m := Matrix{Factors: draw()}
		for n := range Order {
			m.Rows[n] = draw().Re
		}
		src, before := []Series{draw(), draw()}, [3]Series{draw(), draw(), draw()}
		dst := before
		set.Transform(dst[:], src, &m)
		for k := range dst {
			for column := range Order {
				want := before[k].At(column)
				for n := 0; k < len(src) && n < Order; n++ {
					want += src[k].At(n) * complex(m.Rows[n][column], 0) * m.Factors.At(column)
				}
				if !(cmplx.Abs(dst[k].At(column)-want) < 1e-13) {
					t.Fatalf("series %d, column %d: got %v, want %v", k, column, dst[k].At(column), want)
				}
			}
		}
	})
}
