package main

import (
	"log"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/spillway/internal/batch"
	"example.com/spillway/internal/queue"
	"example.com/spillway/models"
)

func workerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "worker --nats URL",
		Short: "Take jobs from a batch on another machine",
		Long: `Run a batch's jobs one at a time. A worker needs no files and no shared disk. It
outlives the server's restarts, and hands its job back with a checkpoint when it
is stopped.`,
		Example: "  SPILLWAY_TOKEN=… spillway worker --nats nats://coordinator:4222 --idle 10m",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings := newSettings(cmd, models.Run{})
			w := batch.Worker{Threads: settings.threads(), Idle: settings.duration("idle")}
			patience := settings.duration("wait")
			access, err := settings.access()
			if err != nil {
				return err
			} else if access.URL == "" {
				return badUsage("give --nats URL, the address that the batch printed")
			}
			if w.Queue, err = queue.Connect(cmd.Context(), access, patience); err != nil {
				return err
			}
			defer w.Queue.Close()
			w.Log = newLog(newProgress(cmd.ErrOrStderr()), access)
			w.Log.Printf("connected to %s", access.URL)
			return w.Run(cmd.Context())
		},
	}
	cmd.Flags().Var(&valueFlag{"", "N"}, "threads", "threads to use (default: one for each core)")
	cmd.Flags().Var(&valueFlag{"", "TIME"}, "idle", "exit after this long without a job (default: never)")
	cmd.Flags().Var(&valueFlag{"30s", "TIME"}, "wait", "how long to try for a server that is not up yet")
	addAccessFlags(cmd.Flags())
	return cmd
}

func addAccessFlags(flags *pflag.FlagSet) {
	flags.String("nats", "", "use the NATS server at this `URL`")
	flags.String("token", "", "the queue's `TOKEN`; other users can see a flag, so prefer --token-file or SPILLWAY_TOKEN")
	flags.String("token-file", "", "read the queue's token from this `FILE`")
	flags.String("tls-cert", "", "TLS certificate `FILE`: the server's with --listen, and otherwise the client's")
	flags.String("tls-key", "", "its key `FILE`")
	flags.String("tls-ca", "", "verify the server by the authority in this `FILE`")
	flags.String("creds", "", "NATS credentials `FILE` for an existing cluster")
}

func (s *settings) access() (queue.Access, error) {
	a := queue.Access{URL: s.text("nats"), Token: s.text("token"), Cert: s.text("tls-cert"), Key: s.text("tls-key"), CA: s.text("tls-ca"), Creds: s.text("creds")}
	if s.flags.Lookup("listen") != nil && s.text("listen") != "" && s.rank("listen") >= s.rank("nats") {
		a.Listen, a.URL = s.text("listen"), ""
	}
	if path := s.text("token-file"); path != "" && s.rank("token-file") >= s.rank("token") {
		data, err := os.ReadFile(path)
		if err == nil {
			data, _, err = models.DecodeText(data, "")
		}
		if a.Token = strings.TrimSpace(string(data)); err != nil || a.Token == "" {
			return a, badUsage("cannot read a token from %s; check --token-file", path)
		}
	}
	if s.err != nil {
		return a, s.err
	}
	return a, a.Validate()
}

// logWriter prints plain lines, without secrets, above any progress bar.
type logWriter struct {
	bar    *progress
	access queue.Access
}

func (w logWriter) Write(line []byte) (int, error) {
	w.bar.end()
	say(w.bar.out, "%s %s", time.Now().Format(time.DateTime), w.access.Redact(strings.TrimSpace(string(line))))
	return len(line), nil
}

func newLog(bar *progress, access queue.Access) *log.Logger {
	return log.New(logWriter{bar, access}, "", 0)
}
