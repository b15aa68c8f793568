package mc

import (
	"math"
	"testing"

	"github.com/calibrate/calibrate/plugins/heston/internal/process"
)

func TestNormalCDF(t *testing.T) {
	for x := -9.0; x < 9; x += 0.0013 {
		if got, want := normalCDF(x), math.Erfc(-x/math.Sqrt2)/2; math.Abs(got-want) > 2e-9 {
			t.Fatalf("N(%g) = %v, want %v", x, got, want)
		}
	}
}

// The step's expectations are taken by quadrature over its normal number.
func TestStepHasExactMomentsAndIsAMartingale(t *testing.T) {
	const dt, dz = 0.05, 1e-4
	var normals []float64
	for z := -9.0; z < 9; z += dz {
		normals = append(normals, z)
	}
	for name, c := range map[string]struct{ v, kappa, theta, sigma, rho float64 }{
		"quadratic":             {0.05, 3, 0.08, 0.5, -0.7},
		"quadratic, wide":       {0.5, 10, 0.3, 3, -0.9},
		"exponential":           {0.002, 0.5, 0.04, 1, -0.9},
		"exponential, from 0":   {0, 2, 0.04, 1.5, 0.8},
		"no sigma":              {0.05, 3, 0.08, 0, 1},
		"hardly any sigma":      {0.05, 3, 0.08, 1e-12, -1},
		"hardly any reversion":  {0.05, 1e-3, 0.08, 0.4, -0.3},
		"reversion in one step": {0.05, 200, 0.08, 2, -0.6},
	} {
		paths := make([]path, len(normals))
		for i := range paths {
			paths[i].v = c.v
		}
		s := newScheme(process.Piece{Kappa: c.kappa, Theta: c.theta, Sigma: c.sigma, Rho: c.rho}, dt)
		s.advance(paths, normals)

		decay := math.Exp(-c.kappa * dt)
		mean := c.theta + (c.v-c.theta)*decay
		variance := c.sigma * c.sigma * (1 - decay) / c.kappa * (c.v*decay + c.theta*(1-decay)/2)
		check := func(what string, of func(path) float64, want float64) {
			got := 0.0
			for i, z := range normals {
				got += of(paths[i]) * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * dz
			}
			if !(math.Abs(got-want) <= 1e-7*want+1e-11) {
				t.Errorf("%s: %s = %v, want %v", name, what, got, want)
			}
		}
		check("E v'", func(p path) float64 { return p.v }, mean)
		check("Var v'", func(p path) float64 { return (p.v - mean) * (p.v - mean) }, variance)
		check("E ∫v dt", func(p path) float64 { return p.integral }, c.theta*dt+(c.v-c.theta)*(1-decay)/c.kappa)
		check("E X", func(p path) float64 { return math.Exp(p.logMean) }, 1)
	}
}
