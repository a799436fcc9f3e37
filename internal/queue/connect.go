package queue

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"example.com/spillway/models"
)

// Access says how to reach a server, or how to offer the embedded one.
type Access struct {
	// URL is an existing server's, and Listen where the embedded one takes workers.
	// With neither, the embedded server opens no port.
	URL, Listen string
	Token       string
	// Cert and Key are the embedded server's, or a client's own. CA verifies a
	// server, and Creds is a NATS credentials file.
	Cert, Key, CA, Creds string
}

// Redact removes every secret from a message.
func (a Access) Redact(message string) string {
	secrets := []string{a.Token}
	for address := range strings.SplitSeq(a.URL, ",") {
		if _, rest, ok := strings.Cut(address, "://"); ok {
			address = rest
		}
		if i := strings.LastIndexByte(address, '@'); i >= 0 {
			_, password, _ := strings.Cut(address[:i], ":")
			secrets = append(secrets, strings.TrimSpace(address[:i]), password)
		}
	}
	for _, secret := range secrets {
		if secret != "" {
			message = strings.ReplaceAll(message, secret, "***")
		}
	}
	return message
}

// Validate checks what can be checked without a connection.
func (a Access) Validate() error {
	if (a.Cert == "") != (a.Key == "") {
		return &models.Error{Cause: "TLS needs both a certificate and a key", Remedy: "give --tls-cert and --tls-key"}
	}
	if a.Listen == "" {
		return nil
	}
	_, _, err := a.address()
	return err
}

// address reads HOST:PORT, or a port alone for the loopback interface.
func (a Access) address() (host string, port int, err error) {
	host, portText, err := net.SplitHostPort(a.Listen)
	if err != nil {
		host, portText = "127.0.0.1", a.Listen
	}
	if port, err = strconv.Atoi(portText); err != nil || port < 0 || port > 65535 {
		return "", 0, &models.Error{Cause: fmt.Sprintf("cannot listen on %q", a.Listen), Remedy: "write HOST:PORT, such as 127.0.0.1:4222"}
	}
	if host == "localhost" {
		host = "127.0.0.1"
	}
	if ip, err := netip.ParseAddr(host); (err != nil || !ip.IsLoopback()) && a.Token == "" {
		return "", 0, &models.Error{Cause: fmt.Sprintf("listening on %s would let any machine in", a.Listen), Remedy: "set a token with --token-file or SPILLWAY_TOKEN, or listen on 127.0.0.1"}
	}
	if port == 0 {
		port = server.RANDOM_PORT
	}
	return host, port, nil
}

// Embed starts a server that keeps its data in a folder, and connects to it.
func Embed(ctx context.Context, dir string, a Access) (*Queue, error) {
	// By default a server listens everywhere, and syncs only every two minutes.
	options := &server.Options{ServerName: "spillway", JetStream: true, StoreDir: dir, SyncAlways: true, NoSigs: true,
		DontListen: a.Listen == "", Authorization: a.Token}
	var err error
	if a.Listen != "" {
		if options.Host, options.Port, err = a.address(); err != nil {
			return nil, err
		}
	}
	if a.Listen != "" && a.Cert != "" {
		pair, err := tls.LoadX509KeyPair(a.Cert, a.Key)
		if err != nil {
			return nil, &models.Error{Cause: "cannot load the TLS certificate: " + err.Error(), Remedy: "check --tls-cert and --tls-key"}
		}
		options.TLSConfig, options.TLSTimeout = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, 5
	}
	embedded, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	log := newHealth(dir)
	embedded.SetLogger(log, false, false)
	embedded.Start()
	for log.broken.Err() == nil && ctx.Err() == nil && !embedded.ReadyForConnections(100*time.Millisecond) {
		continue
	}
	var conn *nats.Conn
	// A stream that could not be recovered looks missing, and must not be created anew.
	if err = cmp.Or(context.Cause(log.broken), ctx.Err()); err == nil {
		conn, err = nats.Connect("", nats.InProcessServer(embedded), nats.Token(a.Token), quiet)
	}
	if err != nil {
		embedded.Shutdown()
		return nil, err
	}
	return open(ctx, conn, embedded, log)
}

// quiet stops the client from printing errors that its callers see anyway.
var quiet = nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})

// Connect reaches an existing server, trying for a while if it is not yet up. The
// connection then comes back by itself after any outage.
func Connect(ctx context.Context, a Access, patience time.Duration) (*Queue, error) {
	// With a buffer, requests that were given up in an outage would arrive after it.
	options := []nats.Option{nats.Name("spillway"), nats.MaxReconnects(-1), nats.ReconnectWait(Lease / 20), nats.ReconnectJitter(Lease/100, Lease/100),
		nats.ReconnectBufSize(-1), nats.PingInterval(Lease), quiet}
	for _, o := range []struct {
		given  string
		option nats.Option
	}{{a.Token, nats.Token(a.Token)}, {a.CA, nats.RootCAs(a.CA)}, {a.Cert, nats.ClientCert(a.Cert, a.Key)}, {a.Creds, nats.UserCredentials(a.Creds)}} {
		if o.given != "" {
			options = append(options, o.option)
		}
	}
	for deadline := time.Now().Add(patience); ; {
		conn, err := nats.Connect(a.URL, options...)
		_, unreachable := errors.AsType[*net.OpError](err)
		switch {
		case err == nil:
			return open(ctx, conn, nil, newHealth(""))
		case errors.Is(err, nats.ErrAuthorization):
			return nil, errors.New(a.Redact(a.URL + " refused the authorization; check the token"))
		case !unreachable && !errors.Is(err, nats.ErrNoServers) || time.Now().After(deadline):
			return nil, errors.New(a.Redact(fmt.Sprintf("cannot connect to %s: %v", a.URL, err)))
		}
		if err := Pause(ctx, 250*time.Millisecond); err != nil {
			return nil, err
		}
	}
}

// Pause waits, unless the context ends first.
func Pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
