package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/calibrate/calibrate/cmd/calibrate/internal/output"
	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/plugin"
	"github.com/calibrate/calibrate/core/plugintest"
	"github.com/spf13/cobra"
)

func (a *app) verifyCommand() *cobra.Command {
	settings := core.Settings{}
	command := &cobra.Command{
		Use:   "verify PATH",
		Short: "Check that a plugin keeps the promises of its interface",
		Long: `Run the conformance checks on a model or an optimizer, given by its path or its
name. The exit status is 1 if any fails.`,
		Example: "  calibrate plugins verify ./calibrate-plugin-merton\n  calibrate plugins verify heston-pde --set accuracy=low",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("verify takes one plugin: its path or its name")
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error {
			return a.verify(command.Context(), args[0], settings)
		},
	}
	addFlag(command.Flags(), "set", "a setting to check the plugin with, as `name=value`", settingsInto(settings))
	return command
}

func (a *app) verify(ctx context.Context, target string, settings core.Settings) error {
	entry, err := a.locate(target)
	if err != nil {
		return err
	}
	host := a.newHost(entry)
	defer host.Close()
	result := &output.Verification{Format: core.Format, Plugin: entry.Name}
	model, optimizer, err := open(ctx, host, entry.Name)
	switch {
	case err != nil:
		result.Checks, err = plugintest.Report{{Name: "handshake", Verdict: plugintest.Failed, Detail: err.Error()}}, nil
	case model != nil:
		result.Kind = plugin.Model
		result.Checks, err = verifyModel(ctx, model, settings)
	default:
		result.Kind = plugin.Optimizer
		result.Checks, err = verifyOptimizer(ctx, optimizer, settings)
	}
	if err := errors.Join(err, ctx.Err()); err != nil {
		return err
	}
	result.Passed = result.Checks.Err() == nil
	if err := a.print(result); err != nil || result.Passed {
		return err
	}
	return fmt.Errorf("plugin %s failed verification", entry.Name)
}

// locate takes a plugin's name before a file's.
func (a *app) locate(target string) (plugin.Entry, error) {
	var names []string
	for _, entry := range a.Plugins {
		if entry.Name == target {
			return entry, nil
		}
		names = append(names, entry.Name)
	}
	switch file, err := os.Stat(target); {
	case err != nil && filepath.Base(target) == target:
		return plugin.Entry{}, core.Unknown("plugin", target, names)
	case err != nil:
		return plugin.Entry{}, core.Invalidf("cannot find the plugin: %v", err)
	case file.IsDir():
		return plugin.Entry{}, core.Invalidf("%s is a folder: give the plugin's executable", target)
	}
	return plugin.File(target)
}

func verifyModel(ctx context.Context, model core.Model, settings core.Settings) (plugintest.Report, error) {
	info, err := model.Describe(ctx)
	if err := errors.Join(err, settings.Check(info.Settings)); err != nil {
		return nil, err
	}
	return plugintest.Model(ctx, model, settings), nil
}

func verifyOptimizer(ctx context.Context, optimizer core.Optimizer, settings core.Settings) (plugintest.Report, error) {
	info, err := optimizer.Describe(ctx)
	if err := errors.Join(err, settings.Check(info.Settings)); err != nil {
		return nil, err
	}
	return plugintest.Optimizer(ctx, optimizer, settings), nil
}
