package simulate

import (
	"io"
	"os"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// bar shows progress on a terminal, and nothing anywhere else. A run that is over at once shows none either.
type bar struct {
	terminal io.Writer
	drawn    *progressbar.ProgressBar
}

func newBar(w io.Writer) *bar {
	if file, is := w.(*os.File); is && term.IsTerminal(int(file.Fd())) {
		return &bar{terminal: w}
	}
	return &bar{}
}

// show ignores errors, as clear does: a terminal that has gone is no reason to end a simulation.
func (b *bar) show(played, all int64) {
	if b.terminal == nil {
		return
	}
	if b.drawn == nil || b.drawn.GetMax64() != all {
		b.clear()
		b.drawn = progressbar.NewOptions64(all, progressbar.OptionSetWriter(b.terminal),
			progressbar.OptionSetDescription("simulating"), progressbar.OptionSetWidth(30), progressbar.OptionClearOnFinish())
	}
	_ = b.drawn.Set64(played)
}

func (b *bar) clear() {
	if b.drawn != nil {
		_ = b.drawn.Clear()
	}
}
