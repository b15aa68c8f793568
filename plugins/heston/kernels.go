package heston

import (
	"cmp"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/plugins/heston/internal/kernel"
)

func kernelSetting() core.SettingInfo {
	return core.SettingInfo{
		Name: "kernel", Default: "auto", Choices: append([]string{"auto"}, kernel.Names()...),
		Help: "vector instructions; auto is " + kernel.Available()[0].Name + " here",
	}
}

func chooseKernels(settings core.Settings) (*kernel.Set, error) {
	name := cmp.Or(settings["kernel"], "auto")
	if name == "auto" {
		return kernel.Available()[0], nil
	}
	if set, ok := kernel.Find(name); ok {
		return set, nil
	}
	return nil, core.Invalidf("setting kernel=%s: this processor cannot run it; its fastest is %s", name, kernel.Available()[0].Name)
}
