package cli

import (
	"errors"
	"time"

	"github.com/calibrate/calibrate/core/plugin"
	"github.com/spf13/pflag"
)

func (a *app) addTimeoutFlag(flags *pflag.FlagSet) {
	// One evaluation of a fine grid with many parameters can take minutes.
	a.pluginTimeout = 30 * time.Minute
	addFlag(flags, "plugin-timeout", "restart a plugin that takes this `long` over one answer; 0 waits for ever (default 30m)", func(text string) (err error) {
		if a.pluginTimeout, err = time.ParseDuration(text); err != nil || a.pluginTimeout < 0 {
			return errors.New("give a time such as 90s, 10m or 2h, or 0 for no limit")
		}
		return nil
	})
}

func (a *app) newHost(entries ...plugin.Entry) *plugin.Host {
	host := plugin.NewHost(entries...)
	host.Timeout, host.OnRestart = a.pluginTimeout, func(reason string) { a.say("warning", reason) }
	return host
}
