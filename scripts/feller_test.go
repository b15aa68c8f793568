package scripts_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/script"
	"github.com/calibrate/calibrate/scripts"
)

// The nearest point p of a convex set to y is the one from which every other
// point z of the set lies at a right or an obtuse angle: <y - p, z - p> <= 0.
func TestFellerProjectionIsTheNearestPoint(t *testing.T) {
	project, err := script.Projection(t.Context(), scripts.Modules(), "feller")
	if err != nil {
		t.Fatal(err)
	}
	random, moved := rand.New(rand.NewPCG(8, 9)), 0
	for draw := range 400 {
		shape, box, trial := randomProblem(random, draw)
		meets := func(x []float64) bool {
			p := shape.With(x)
			for _, at := range []float64{0, 0.3, 0.6, 2} {
				if 2*p[0].At(at)*p[1].At(at) < p[2].At(at)*p[2].At(at) {
					return false
				}
			}
			return true
		}
		frame := core.Frame{Trial: shape.With(trial), Lower: shape.With(box.Lower), Upper: shape.With(box.Upper), Scale: shape.With(box.Scale)}
		projected, err := project(t.Context(), shape.With(box.Clamp(trial)), frame)
		if err != nil {
			t.Fatal(err)
		}
		var p []float64
		for _, param := range shape {
			found, _ := projected.Get(param.Name)
			p = append(p, found.Values...)
		}
		if !meets(p) || cosine(p, box.Clamp(p), box.Clamp(p), box.Scale) != 0 {
			t.Fatalf("%+v went to %v, which is not admissible", frame, p)
		}
		if !meets(box.Clamp(trial)) {
			moved++
		}
		for range 3000 {
			z, reach := make([]float64, len(p)), math.Pow(10, -3*random.Float64())
			for i := range z {
				z[i] = p[i] + reach*box.Scale[i]*random.NormFloat64()*float64(random.IntN(2))
			}
			if z = box.Clamp(z); meets(z) && cosine(p, trial, z, box.Scale) > 1e-6 {
				t.Fatalf("%+v went to %v, but the way to %v leads nearer", frame, p, z)
			}
		}
	}
	if moved < 150 {
		t.Errorf("only %d draws broke the condition", moved)
	}
}

// randomProblem mixes constants, schedules on different breaks, fixed values and tight bounds.
func randomProblem(random *rand.Rand, draw int) (shape core.Params, box core.Box, trial []float64) {
	for k, name := range []string{"kappa", "theta", "sigma"} {
		breaks, size := [][]float64{nil, nil, {0.5}, {0.25, 1}}[random.IntN(2+2*(draw%2))], []float64{3, 0.1, 0.8}[k]
		shape = append(shape, core.Param{Name: name, Breaks: breaks, Values: make([]float64, len(breaks)+1)})
		for range len(breaks) + 1 {
			ends := [][2]float64{{0, 10}, {0, 10}, {0.4, 1.1}, {0.8, 0.8}}[random.IntN(4)]
			box.Lower, box.Upper = append(box.Lower, size*ends[0]), append(box.Upper, size*ends[1])
			box.Scale, trial = append(box.Scale, size*math.Pow(3, 2*random.Float64()-1)), append(trial, size*(float64(k/2)+0.6+0.8*random.NormFloat64()))
		}
	}
	for i := len(trial) - len(shape[2].Values); i < len(trial); i++ {
		box.Lower[i] = min(box.Lower[i], 0.6) // so that some point is admissible
	}
	return shape, box, trial
}

// cosine is that of the angle at p between a and b, or 0 if either is at p.
func cosine(p, a, b, scale []float64) float64 {
	var ab, aa, bb float64
	for i := range p {
		u, v := (a[i]-p[i])/scale[i], (b[i]-p[i])/scale[i]
		ab, aa, bb = ab+u*v, aa+u*u, bb+v*v
	}
	if min(aa, bb) < 1e-12 {
		return 0
	}
	return ab / math.Sqrt(aa*bb)
}
