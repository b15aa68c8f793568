// Command wrong-gradient serves heston-pde with one slope a thousandth too steep.
package main

import (
	"context"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/plugin"
	"github.com/calibrate/calibrate/plugins/heston"
)

func main() { plugin.ServeModel(model{heston.PDE()}) }

type model struct{ core.Model }

func (m model) Bind(ctx context.Context, binding core.Binding) (core.Pricer, error) {
	sound, err := m.Model.Bind(ctx, binding)
	if err != nil {
		return nil, err
	}
	return pricer{sound.(core.Adjoint)}, nil
}

type pricer struct{ core.Adjoint }

func (p pricer) Gradient(ctx context.Context, x []float64, objective *core.Objective) (float64, []float64, error) {
	cost, gradient, err := p.Adjoint.Gradient(ctx, x, objective)
	if err == nil {
		gradient[3] *= 1.001
	}
	return cost, gradient, err
}
