package optimizers

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/calibrate/calibrate/core"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// The paper's step is P(x - s∇f) for the largest s of 1, 1/2, 1/4, ... at which
// f(P(x - s∇f)) - f(x) ≤ -(γ/s) ‖P(x - s∇f) - x‖².
func TestPlainArmijoTakesThePapersStep(t *testing.T) {
	for text, gamma := range map[string]float64{"1e-4": 1e-4, "0.6": 0.6} {
		for _, name := range []string{"Rosenbrock from a corner", "Rosenbrock on a disc", "Beale"} {
			r := &referee{standard: standardNamed(name), limit: 20}
			r.solve(t, Armijo(), core.Settings{"plain": "true", "gamma": text})
			if len(r.reported) != r.limit {
				t.Fatalf("%s: it took %d steps", name, len(r.reported))
			}
			x := r.start
			for k, got := range r.reported {
				if x = r.papersStep(x, gamma); !floats.EqualApprox(got.x, x, 1e-12) {
					t.Fatalf("%s, gamma %g: step %d went to %v, want %v", name, gamma, k+1, got.x, x)
				}
			}
		}
	}
}

func (r *referee) papersStep(x []float64, gamma float64) []float64 {
	gradient, _ := r.linearize(x)
	for s := 1.0; ; s /= 2 {
		next := r.box.Clamp(floats.AddScaledTo(make([]float64, len(x)), x, -s, gradient))
		if r.project != nil {
			next = r.project(next, repeat(1, len(x)))
		}
		if r.cost(next)-r.cost(x) <= -gamma/s*math.Pow(floats.Distance(next, x, 2), 2) {
			return next
		}
	}
}

// schedule asks n values in [0, 1] to follow a wave that leaves that range, smoothly.
func schedule(n int) standard {
	return standard{
		start: repeat(0.5, n), lower: repeat(0, n), upper: repeat(1, n), shares: repeat(1/float64(n), n),
		residuals: func(x []complex128) []complex128 {
			r := make([]complex128, 0, 2*n)
			for i := range x {
				r = append(r, x[i]-complex(0.5+0.7*math.Sin(12*float64(i)/float64(n)), 0), 10*(x[i]-x[max(i-1, 0)]))
			}
			return r
		},
	}
}

func TestLBFGSWithHundredsOfValuesAtBounds(t *testing.T) {
	r := &referee{standard: schedule(240)}
	got := r.solve(t, LBFGS(), nil)
	gradient, _ := r.linearize(got.X)
	// The problem is convex, so a point that a projected gradient step leaves in place is its minimum.
	pushed := r.box.Clamp(floats.SubTo(gradient, got.X, gradient))
	held := floats.Count(func(x float64) bool { return min(x, 1-x) < 1e-9 }, got.X)
	if moves := floats.Distance(pushed, got.X, math.Inf(1)); got.Status != core.Converged || moves > 1e-3 || held < 10 {
		t.Errorf("%s after %d evaluations, with %d values at a bound and a projected gradient of %g", got.Status, len(r.evaluated), held, moves)
	}
	if rival := (&referee{standard: schedule(240), limit: len(r.evaluated)}).solve(t, Armijo(), nil); rival.Cost <= got.Cost {
		t.Errorf("with as many gradients, armijo reaches %v against %v", rival.Cost, got.Cost)
	}
}

// BenchmarkLBFGSStep is the method's own work in one iteration, with a full memory and dozens of values at a bound.
func BenchmarkLBFGSStep(b *testing.B) {
	r := &referee{standard: schedule(240), limit: 60}
	r.solve(b, LBFGS(), nil)
	q := &quasiNewton{search: r.search(nil), memory: 30}
	for k, p := range r.reported {
		if p.Gradient, _ = r.linearize(p.x); k == 0 {
			q.position = p
		} else {
			q.moveTo(p)
		}
	}
	near := neighborhood{search: q.search, x: q.x, scale: units(q.search, q.x)}
	slope := floats.MulTo(make([]float64, len(q.x)), q.Gradient, near.scale)
	for b.Loop() {
		newFactoredProgram(slope, q.curvature(slope, near.scale), near.trustBox()).solve()
	}
}

// Cutting a constant into pieces that each have their share changes no step.
func TestSharesMakeStepsIndependentOfTheCut(t *testing.T) {
	whole := standardNamed("Rosenbrock")
	cut := standard{
		start: []float64{-1.2, 1, 1, 1, 1}, shares: []float64{1, 0.25, 0.25, 0.25, 0.25},
		residuals: func(x []complex128) []complex128 {
			return rosenbrock([]complex128{x[0], (x[1] + x[2] + x[3] + x[4]) / 4})
		},
	}
	want, got := &referee{standard: whole, limit: 8}, &referee{standard: cut, limit: 8}
	if a, b := want.solve(t, LBFGS(), nil), got.solve(t, LBFGS(), nil); !floats.EqualApprox(a.X, b.X[:2], 1e-8) {
		t.Errorf("whole, it reached %v; cut, %v", a.X, b.X)
	}
}

func randomVector(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// The definition is B ← B - (Bs)(Bs)ᵀ/sᵀBs + yyᵀ/sᵀy.
func TestProductFormIsBFGS(t *testing.T) {
	const n = 6
	random := rand.New(rand.NewPCG(1, 2))
	u := &bfgsFactor{root: 0.5}
	times := func(v []float64) []float64 { return u.multiply(blas.Trans, u.multiply(blas.NoTrans, v)) }
	for range 10 {
		s, v := randomVector(random, n), randomVector(random, n)
		y := floats.AddScaledTo(make([]float64, n), s, 0.2, randomVector(random, n))
		want, bs := times(v), times(s)
		floats.AddScaled(want, -floats.Dot(bs, v)/floats.Dot(bs, s), bs)
		floats.AddScaled(want, floats.Dot(y, v)/floats.Dot(y, s), y)
		u.learn(secant{s, y})
		if got := times(v); !floats.EqualApprox(got, want, 1e-11) {
			t.Fatalf("Bv = %v, want %v", got, want)
		}
		if back := u.divide(blas.NoTrans, u.divide(blas.Trans, want)); !floats.EqualApprox(back, v, 1e-11) {
			t.Fatalf("B⁻¹Bv = %v, want %v", back, v)
		}
	}
}

func TestCMAESFollowsItsSeed(t *testing.T) {
	samples := func(seed string) []float64 {
		r := &referee{standard: standardNamed("Beale"), limit: 20}
		r.solve(t, CMAES(), core.Settings{"seed": seed})
		return slices.Concat(r.evaluated...)
	}
	if first := samples("7"); !slices.Equal(first, samples("7")) || slices.Equal(first, samples("8")) {
		t.Error("one seed should repeat a search, and another change it")
	}
}

// The cost has a local minimum near each whole number, and is least at 0.
func TestCMAESLeavesALocalMinimum(t *testing.T) {
	rastrigin := standard{
		start: []float64{3, -2}, minimum: []float64{0, 0},
		residuals: func(x []complex128) []complex128 {
			return []complex128{x[0], x[1], 2 * cmplx.Sin(math.Pi*x[0]), 2 * cmplx.Sin(math.Pi*x[1])}
		},
	}
	r := &referee{standard: rastrigin}
	if got := r.solve(t, CMAES(), core.Settings{"spread": "1"}); r.miss(got.X) > 1e-6 {
		t.Errorf("it ended at %+v", got)
	}
}
