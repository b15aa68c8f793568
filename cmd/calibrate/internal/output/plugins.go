package output

import (
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/core"
)

// Plugins is the result of the plugins command.
type Plugins struct {
	Format     int                  `json:"format"`
	Models     []core.ModelInfo     `json:"models"`
	Optimizers []core.OptimizerInfo `json:"optimizers"`
}

func (p *page) plugins(list *Plugins) {
	p.linef("Models")
	for i, model := range list.Models {
		p.blank()
		p.linef("  %s: %s", model.Name, model.Summary)
		p.linef("    prices: %s options", strings.Trim(fmt.Sprint(model.Exercises), "[]"))
		if i > 0 && slices.Equal(model.Params, list.Models[i-1].Params) {
			p.linef("    parameters: as above")
		} else {
			p.table("    ", []string{"parameter", "default bounds", "may vary", ""}, convert(model.Params, func(param core.ParamInfo) []any {
				return []any{param.Name, fmt.Sprintf("%g:%g", param.Bounds.Lower, param.Bounds.Upper), map[bool]string{true: "yes", false: "no"}[param.Varies], param.Help}
			}))
		}
		p.settings(model.Settings)
	}
	p.blank()
	p.linef("Optimizers")
	for _, optimizer := range list.Optimizers {
		p.blank()
		p.linef("  %s: %s, for up to %d iterations", optimizer.Name, optimizer.Summary, optimizer.MaxIterations)
		p.settings(optimizer.Settings)
	}
}

func (p *page) settings(settings []core.SettingInfo) {
	p.table("    ", nil, convert(settings, func(s core.SettingInfo) []any {
		help := s.Help
		if len(s.Choices) > 0 {
			help += " (" + strings.Join(s.Choices, ", ") + ")"
		}
		return []any{"--set " + s.Name + "=" + s.Default, help}
	}))
}
