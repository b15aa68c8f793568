package optimizers

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/core"
)

func forEachMethod(t *testing.T, test func(t *testing.T, method core.Optimizer, info core.OptimizerInfo)) {
	for _, method := range []core.Optimizer{LM(), Armijo(), LBFGS(), NelderMead(), CMAES()} {
		info, err := method.Describe(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		t.Run(info.Name, func(t *testing.T) { test(t, method, info) })
	}
}

func standardNamed(name string) standard {
	return standards()[slices.IndexFunc(standards(), func(s standard) bool { return s.name == name })]
}

// miss is the largest error in x, as a share of the value's size.
func (r *referee) miss(x []float64) (worst float64) {
	for i, want := range r.minimum {
		worst = max(worst, math.Abs(x[i]-want)/r.box.Size(i, want))
	}
	return worst
}

func TestStandardProblems(t *testing.T) {
	forEachMethod(t, func(t *testing.T, method core.Optimizer, info core.OptimizerInfo) {
		for _, problem := range standards() {
			t.Run(problem.name, func(t *testing.T) {
				r := &referee{standard: problem}
				got := r.solve(t, method, nil)
				t.Logf("%s: %d iterations, %d evaluations, cost %.3g, off by %.1e", got.Status, len(r.reported), len(r.evaluated), got.Cost, r.miss(got.X))
				weaker := problem.weaker[info.Name]
				if !(r.miss(got.X) <= cmp.Or(weaker.within, problem.within, 1e-4)) {
					t.Errorf("it ended at %v, and the minimum is %v", got.X, problem.minimum)
				}
				if excused := weaker.unfinished && got.Status == core.Stopped; got.Status != core.Converged && !excused {
					t.Errorf("it ended at %+v", got)
				}
			})
		}
	})
}

func TestStopsWhenTold(t *testing.T) {
	forEachMethod(t, func(t *testing.T, method core.Optimizer, _ core.OptimizerInfo) {
		for limit := 1; limit <= 4; limit++ {
			r := &referee{standard: standardNamed("Rosenbrock"), limit: limit}
			got := r.solve(t, method, nil)
			if got.Status != core.Stopped || len(r.reported) != limit || !slices.Equal(got.X, r.reported[limit-1].x) {
				t.Errorf("told to stop at report %d, it ended at %+v after %v", limit, got, r.reported)
			}
		}
	})
}

func TestErrorsPassThrough(t *testing.T) {
	forEachMethod(t, func(t *testing.T, method core.Optimizer, _ core.OptimizerInfo) {
		for call := 1; call <= 40; call++ {
			r := &referee{standard: standardNamed("Rosenbrock on a disc"), failAt: call}
			if _, err := r.run(t.Context(), t, method, nil); !errors.Is(err, errBroken) {
				t.Errorf("call %d failed, and the search returned %v", call, err)
			}
		}
	})
}

func TestCancellationPassesThrough(t *testing.T) {
	forEachMethod(t, func(t *testing.T, method core.Optimizer, _ core.OptimizerInfo) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		r := &referee{standard: standardNamed("Rosenbrock")}
		r.residuals = func(x []complex128) []complex128 {
			if r.calls > 10 {
				cancel()
			}
			return rosenbrock(x)
		}
		if _, err := r.run(ctx, t, method, nil); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
}

func TestSettings(t *testing.T) {
	forEachMethod(t, func(t *testing.T, method core.Optimizer, info core.OptimizerInfo) {
		problem, stated := standardNamed("Rosenbrock at a bound"), core.Settings{}
		for _, setting := range info.Settings {
			if setting.Default != "" {
				stated[setting.Name] = setting.Default
			}
			if len(setting.Choices) > 0 {
				continue // the host checks these
			}
			for _, bad := range []string{"-1", "1e99", "NaN", "many"} {
				r := &referee{standard: problem}
				if _, err := r.run(t.Context(), t, method, core.Settings{setting.Name: bad}); err == nil || !strings.Contains(err.Error(), setting.Name) || r.calls > 0 {
					t.Errorf("%s=%s gave %v after %d calls, and should be refused at once", setting.Name, bad, err, r.calls)
				}
			}
		}
		implicit, explicit := &referee{standard: problem}, &referee{standard: problem}
		implicit.solve(t, method, nil)
		explicit.solve(t, method, stated)
		if !slices.EqualFunc(implicit.evaluated, explicit.evaluated, slices.Equal) {
			t.Errorf("the stated defaults %v give another search than none", stated)
		}
	})
}

func TestUndefinedStartIsAnError(t *testing.T) {
	forEachMethod(t, func(t *testing.T, method core.Optimizer, _ core.OptimizerInfo) {
		r := &referee{standard: standardNamed("Rosenbrock")}
		r.undefined = func([]float64) bool { return true }
		if got, err := r.run(t.Context(), t, method, nil); err == nil || !strings.Contains(err.Error(), "undefined at the start") {
			t.Errorf("got %+v, %v", got, err)
		}
	})
}

// The least defined cost is at (1, 4). A method may get stuck elsewhere on the wall, but must then say so.
func TestWallIsNotConvergence(t *testing.T) {
	forEachMethod(t, func(t *testing.T, method core.Optimizer, _ core.OptimizerInfo) {
		r := &referee{standard: standard{
			residuals: distanceTo(3, 4), start: []float64{0.5, 0.5}, minimum: []float64{1, 4},
			undefined: func(x []float64) bool { return x[0] > 1 },
		}}
		got := r.solve(t, method, nil)
		if got.X[0] < 0.99 || got.Status != core.Stalled && r.miss(got.X) > 1e-3 {
			t.Errorf("it ended at %+v", got)
		}
	})
}

func TestWrongGradientIsNotConvergence(t *testing.T) {
	for _, method := range []core.Optimizer{LM(), Armijo(), LBFGS()} {
		r := &referee{standard: standardNamed("Rosenbrock"), uphill: true}
		if got := r.solve(t, method, nil); got.Status != core.Stalled {
			t.Errorf("%T ended at %+v", method, got)
		}
	}
}

// A fit starts a new stage from the end of the last.
func TestRestartAtTheMinimumConverges(t *testing.T) {
	forEachMethod(t, func(t *testing.T, method core.Optimizer, _ core.OptimizerInfo) {
		for _, name := range []string{"Beale", "Rosenbrock at a bound", "minimum at a corner", "Rosenbrock on a disc", "Jennrich-Sampson, with large residuals"} {
			problem := standardNamed(name)
			problem.start = (&referee{standard: problem}).solve(t, method, nil).X
			if got := (&referee{standard: problem}).solve(t, method, nil); got.Status != core.Converged {
				t.Errorf("%s: it ended at %+v", name, got)
			}
		}
	})
}
