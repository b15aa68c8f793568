package cli

import (
	"context"

	"github.com/calibrate/calibrate/cmd/calibrate/internal/output"
	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/plugin"
	"github.com/spf13/cobra"
)

func (a *app) pluginsCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "plugins",
		Short:   "List the models and optimizers, with their parameters and settings",
		Example: "  calibrate plugins\n  calibrate plugins --json",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			for _, entry := range a.Plugins {
				a.host.Prepare(entry.Name)
			}
			list := &output.Plugins{Format: core.Format}
			for _, entry := range a.Plugins {
				if err := a.describe(command.Context(), entry, list); err != nil {
					return err
				}
			}
			return a.print(list)
		},
	}
}

func (a *app) describe(ctx context.Context, entry plugin.Entry, list *output.Plugins) error {
	if entry.Kind == plugin.Model {
		model, err := a.host.Model(ctx, entry.Name)
		if err != nil {
			return err
		}
		info, err := model.Describe(ctx)
		list.Models = append(list.Models, info)
		return err
	}
	optimizer, err := a.host.Optimizer(ctx, entry.Name)
	if err != nil {
		return err
	}
	info, err := optimizer.Describe(ctx)
	list.Optimizers = append(list.Optimizers, info)
	return err
}
