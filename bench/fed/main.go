// Fed is Quern with the clients of package feed inside it. It takes Quern's
// flags. The benchmark builds and starts it for the rows that are fed in process.
package main

import (
	"context"
	"log"
	"os"
	"os/signal"
	"syscall"

	"quern/bench/internal/feed"
	"quern/internal/config"
	"quern/internal/server"
)

func main() {
	cfg, warnings, err := config.Load(os.Args[1:], nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	opts := server.Options{Version: "fed", Stderr: os.Stderr, Warnings: warnings}
	for i := range feed.Clients {
		opts.Feeds = append(opts.Feeds, feed.NewClient(i).Next)
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	err = server.Run(ctx, cfg, opts)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}
