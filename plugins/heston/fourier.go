package heston

import (
	"cmp"
	"context"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/plugins/heston/internal/fourier"
)

// Fourier returns the model heston-fourier: semi-analytic European prices, with
// an analytic Jacobian.
func Fourier() core.Model { return fourierModel{} }

type fourierModel struct{ dynamics }

func (m fourierModel) Describe(context.Context) (core.ModelInfo, error) {
	info := m.info("heston-fourier", "Heston by Fourier inversion, with an analytic Jacobian")
	info.Jacobian, info.Resolution = true, 1e-10
	info.Settings = []core.SettingInfo{kernelSetting()}
	return info, nil
}

func (m fourierModel) Bind(_ context.Context, binding core.Binding) (core.Pricer, error) {
	kernels, err := chooseKernels(binding.Settings)
	if err := cmp.Or(m.checkShape(binding.Params), err); err != nil {
		return nil, err
	}
	if len(binding.Options) == 0 {
		return nil, core.Invalidf("heston-fourier prices options and has no field: use heston-pde")
	}
	return fourier.New(binding.Options, binding.Params, kernels), nil
}
