package cli

import (
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/calibrate/calibrate/cmd/calibrate/internal/chart"
	"github.com/calibrate/calibrate/cmd/calibrate/internal/output"
	"github.com/calibrate/calibrate/cmd/calibrate/internal/report"
	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile"
	"github.com/calibrate/calibrate/core/script"
)

// show puts a script's value before the user. Under --json, standard output holds JSON alone.
func (a *app) show(value any) error {
	prose := a.stdout
	if a.json {
		prose = a.stderr
	}
	switch value := value.(type) {
	case script.Note:
		a.say("note", string(value))
		return nil
	case string:
		_, err := io.WriteString(prose, output.Printable(value))
		return err
	case script.Table:
		return output.Table(prose, value.Header, value.Rows)
	}
	return a.print(value)
}

// store writes a script's value to a file, and makes its folder.
func store(path string, value any) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	extension := strings.ToLower(filepath.Ext(path))
	switch value := value.(type) {
	case script.Table:
		return output.SaveCSV(path, value.Header, value.Rows)
	case *core.Valuation:
		return output.Save(path, value, value.Quotes)
	case *core.Result:
		if extension == ".html" {
			return saveReport(path, value)
		}
		return output.Save(path, value, value.Quotes)
	}
	return output.WriteFile(path, func(w io.Writer) error {
		switch value := value.(type) {
		case string:
			_, err := io.WriteString(w, value)
			return err
		case script.Chart:
			return chart.Write(w, value, extension)
		case []market.Quote:
			return quotefile.WriteTidy(w, value)
		}
		return output.JSON(w, value)
	})
}

func saveReport(path string, result *core.Result) error {
	return output.WriteFile(path, func(w io.Writer) error { return report.Write(w, result) })
}
