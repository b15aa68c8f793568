package cli

import (
	"context"
	"slices"

	"github.com/calibrate/calibrate/cmd/calibrate/internal/output"
	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/plugin"
	"github.com/spf13/cobra"
)

func (a *app) pluginsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "plugins",
		Short: "List the models and optimizers, with their parameters and settings",
		Long: `List the models and optimizers, with their parameters and settings.

Beside the built-in ones, these are the executables named calibrate-plugin-* in
--plugin-dir, in the folders of ` + pluginPathVariable + `, and in calibrate/plugins
under the user's configuration folder.`,
		Example: "  calibrate plugins\n  calibrate plugins --plugin-dir examples/scipy --json\n  calibrate plugins verify lm",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			list := a.listPlugins(command.Context())
			if err := command.Context().Err(); err != nil {
				return err
			}
			return a.print(list)
		},
	}
	command.AddCommand(a.verifyCommand())
	return command
}

// listPlugins starts every plugin, and describes those that work.
func (a *app) listPlugins(ctx context.Context) *output.Plugins {
	for _, entry := range a.Plugins {
		a.host.Prepare(entry.Name)
	}
	list := &output.Plugins{Format: core.Format, Files: map[string]string{}, Unusable: slices.Clone(a.hidden)}
	for _, entry := range a.Plugins {
		if err := describe(ctx, a.host, entry.Name, list); err != nil {
			list.Unusable = append(list.Unusable, output.Unusable{Name: entry.Name, File: entry.Command[0], Reason: err.Error()})
		} else if !builtIn(entry) {
			list.Files[entry.Name] = entry.Command[0]
		}
	}
	return list
}

func describe(ctx context.Context, host *plugin.Host, name string, list *output.Plugins) error {
	model, optimizer, err := open(ctx, host, name)
	switch {
	case err != nil:
		return err
	case model != nil:
		info, err := model.Describe(ctx)
		list.Models = append(list.Models, info)
		return err
	}
	info, err := optimizer.Describe(ctx)
	list.Optimizers = append(list.Optimizers, info)
	return err
}

// open returns a plugin as whichever of the two it is.
func open(ctx context.Context, host *plugin.Host, name string) (core.Model, core.Optimizer, error) {
	switch kind, err := host.Kind(ctx, name); {
	case err != nil:
		return nil, nil, err
	case kind == plugin.Model:
		model, err := host.Model(ctx, name)
		return model, nil, err
	}
	optimizer, err := host.Optimizer(ctx, name)
	return nil, optimizer, err
}
