package cli

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/cmd/calibrate/internal/output"
	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/plugin"
	"github.com/calibrate/calibrate/scripts"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const noFiles = cobra.ShellCompDirectiveNoFileComp

// completing tells whether a shell is asking for completions. Other runs are spared their set-up.
func completing(args []string) bool {
	return len(args) > 0 && strings.HasPrefix(args[0], cobra.ShellCompRequestCmd)
}

// addCompletions teaches a command and those under it what their arguments and flags take.
func (a *app) addCompletions(command *cobra.Command) {
	switch command.Name() {
	case "run":
		command.ValidArgsFunction = firstArgument(completeScript)
	case "verify":
		command.ValidArgsFunction = firstArgument(a.completePlugin("", cobra.ShellCompDirectiveDefault))
	}
	command.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		// It fails only for a flag that is unknown, or has been seen.
		_ = command.RegisterFlagCompletionFunc(flag.Name, a.flagCompletion(command, flag))
	})
	for _, child := range command.Commands() {
		a.addCompletions(child)
	}
}

func (a *app) flagCompletion(command *cobra.Command, flag *pflag.Flag) cobra.CompletionFunc {
	switch flag.Name {
	case "model", "coarse-model":
		return a.completePlugin(plugin.Model, noFiles)
	case "optimizer", "coarse-optimizer":
		return a.completePlugin(plugin.Optimizer, noFiles)
	case "params", "start", "fix", "bound", "reference":
		return a.completeParam("=")
	case "vary":
		return a.completeParam("")
	case "breaks":
		return cobra.FixedCompletions([]string{"expiries", "steps"}, noFiles)
	case "script":
		return completeScript
	case "set":
		if command.Name() != "run" {
			return a.completeSetting
		}
	}
	// The help already says what every other flag takes.
	switch takes, help := pflag.UnquoteUsage(flag); {
	case takes == "folder":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	case takes == "file" || strings.HasSuffix(takes, ".json"):
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault)
	default:
		return cobra.FixedCompletions(choicesIn(help), noFiles)
	}
}

// choicesIn reads a list such as "the unit: days, weeks or years".
func choicesIn(help string) []string {
	list := regexp.MustCompile(`: ([a-z]+(?:, [a-z]+)*?),? or ([a-z]+)`).FindStringSubmatch(strings.Split(help, "(")[0])
	if list == nil {
		return nil
	}
	return append(strings.Split(list[1], ", "), list[2])
}

func firstArgument(complete cobra.CompletionFunc) cobra.CompletionFunc {
	return func(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, noFiles
		}
		return complete(command, args, typed)
	}
}

func startingWith(typed string, words []string) []string {
	slices.Sort(words)
	return slices.DeleteFunc(slices.Compact(words), func(word string) bool { return !strings.HasPrefix(word, typed) })
}

// completeScript offers the shipped scripts, and files where none of those matches.
func completeScript(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	var names []string
	for _, info := range describeScripts(scripts.Workflows()) {
		names = append(names, cobra.CompletionWithDesc(info.Name, info.Summary))
	}
	if names = startingWith(typed, names); len(names) == 0 {
		return []string{strings.TrimPrefix(scriptSuffix, ".")}, cobra.ShellCompDirectiveFilterFileExt
	}
	return names, cobra.ShellCompDirectiveDefault
}

// completePlugin offers other people's plugins as either kind, since to learn which would run them.
func (a *app) completePlugin(kind plugin.Kind, directive cobra.ShellCompDirective) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) (names []string, _ cobra.ShellCompDirective) {
		_ = a.findPlugins() // again, now that --plugin-dir is known
		for _, entry := range a.Plugins {
			if kind == "" || entry.Kind == kind || !builtIn(entry) {
				names = append(names, entry.Name)
			}
		}
		return startingWith(typed, names), directive
	}
}

// describeChosen describes the plugins that the flags name, or the usual ones.
func (a *app) describeChosen(ctx context.Context, flags *pflag.FlagSet) *output.Plugins {
	_ = a.findPlugins()
	host, list := plugin.NewHost(a.Plugins...), &output.Plugins{}
	defer host.Close()
	for flag, name := range map[string]string{"model": a.Catalog.Models[0], "optimizer": a.Catalog.Optimizer} {
		if chosen := flags.Lookup(flag); chosen != nil && chosen.Changed {
			_ = describe(ctx, host, chosen.Value.String(), list)
		} else if chosen != nil {
			_ = describe(ctx, host, name, list)
		}
	}
	return list
}

// completeParam completes the last of a list of parameters.
func (a *app) completeParam(suffix string) cobra.CompletionFunc {
	return func(command *cobra.Command, _ []string, typed string) (words []string, _ cobra.ShellCompDirective) {
		earlier := typed[:strings.LastIndex(typed, ",")+1]
		for _, model := range a.describeChosen(command.Context(), command.Flags()).Models {
			for _, param := range model.Params {
				if param.Varies || suffix != "" {
					words = append(words, cobra.CompletionWithDesc(earlier+param.Name+suffix, param.Help))
				}
			}
		}
		return startingWith(typed, words), noFiles | cobra.ShellCompDirectiveNoSpace
	}
}

func (a *app) completeSetting(command *cobra.Command, _ []string, typed string) (words []string, _ cobra.ShellCompDirective) {
	var settings []core.SettingInfo
	list := a.describeChosen(command.Context(), command.Flags())
	for _, model := range list.Models {
		settings = append(settings, model.Settings...)
	}
	for _, optimizer := range list.Optimizers {
		settings = append(settings, optimizer.Settings...)
	}
	for _, setting := range settings {
		if !strings.Contains(typed, "=") {
			words = append(words, cobra.CompletionWithDesc(setting.Name+"=", setting.Help))
			continue
		}
		for _, choice := range setting.Choices {
			words = append(words, setting.Name+"="+choice)
		}
	}
	return startingWith(typed, words), noFiles | cobra.ShellCompDirectiveNoSpace
}
