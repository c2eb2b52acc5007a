package warnings

import (
	"io"
	"log/slog"
	"testing"
)

func TestAFloodOfOneMessageKeepsTheOthers(t *testing.T) {
	var keeper Keeper
	log := slog.New(keeper.Tee(slog.NewTextHandler(io.Discard, nil)))
	log.With("db", "a").Warn("rare")
	log.Info("no warning")
	for i := range 10 * maxKept {
		log.Error("common", "user", i)
	}
	log.With("db", "a").Warn("rare")
	got := keeper.Latest()
	if len(got) != 1+maxVariants || got[0].Text != "rare (db=a)" || got[0].Count != 2 || got[1].Text != "common (user=1999)" {
		t.Errorf("kept %+v", got)
	}
}
