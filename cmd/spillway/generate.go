package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/spillway/internal/families"
	"example.com/spillway/internal/importer"
	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
)

func generateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "generate FAMILY",
		Short: "Write a system of one of the papers' families",
		Long:  "Write a problem file for a family of systems. The same flags and seed give the\nsame file. Every --load is the total, in erlangs.",
		Example: `  spillway generate layered --groups 60,40 --attempts 20,20 --load 960 --seed 1
  spillway generate network --links links.csv --demands demands.csv --scale 1.1`,
		RunE: func(_ *cobra.Command, args []string) error {
			return badUsage("name a family, not %q: layered, skewed, chain, hunt, cells, video, mesh, ring, wheel or network", strings.Join(args, " "))
		},
	}
	cmd.AddCommand(
		layeredCommand("layered", "Layers of equal groups, with random routes (Chan and others, 2016)",
			models.Layered{Groups: []int{60, 40}, Attempts: []int{20, 20}, Servers: 10, Types: 500, Load: 960}),
		layeredCommand("skewed", "Random routes, with demand that falls off by a power law",
			models.Layered{Groups: []int{20}, Attempts: []int{3}, Servers: 10, Types: 60, Load: 150, Skew: 0.6}),
		chainCommand(), huntCommand(), cellsCommand(), videoCommand(),
		topologyCommand("mesh", 4, 42), topologyCommand("ring", 8, 28), topologyCommand("wheel", 9, 54), networkCommand())
	return cmd
}

// family makes the command for one generator, whose flags the caller adds.
func family(name, short string, generate func(seed uint64) (*models.Problem, error)) *cobra.Command {
	var out output
	cmd := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings := newSettings(cmd, models.Run{})
			seed := settings.seed()
			if settings.err != nil {
				return settings.err
			}
			p, err := generate(seed)
			if err == nil {
				err = p.Validate()
			}
			if err != nil {
				return err
			}
			comment := "# spillway generate " + name
			cmd.Flags().VisitAll(func(f *pflag.Flag) {
				if value := strings.Trim(settings.flagText(f), "[]"); f.Name != "out" && f.Name != "force" && f.Name != "help" && value != "" {
					comment += fmt.Sprintf(" --%s=%s", f.Name, value)
				}
			})
			return out.writeProblem(cmd, p, comment+"\n")
		},
	}
	cmd.Flags().Var(&valueFlag{"1", "N"}, "seed", "seed of the random routes, if the family has any")
	out.addFlags(cmd, "standard output")
	return cmd
}

// flagText returns a flag's value; only the seed may come from elsewhere.
func (s *settings) flagText(f *pflag.Flag) string {
	if f.Name == "seed" {
		return s.text("seed")
	}
	return f.Value.String()
}

func withRoutesFree(s *models.System, err error) (*models.Problem, error) {
	return &models.Problem{System: s, Vary: models.Vary{Routes: &models.VaryRoutes{}}}, err
}

func layeredCommand(name, short string, f models.Layered) *cobra.Command {
	cmd := family(name, short, func(seed uint64) (*models.Problem, error) {
		f.Seed = seed
		return withRoutesFree(f.Generate())
	})
	flags := cmd.Flags()
	flags.IntSliceVar(&f.Groups, "groups", f.Groups, "groups in each layer")
	flags.IntSliceVar(&f.Attempts, "attempts", f.Attempts, "attempts in each layer")
	flags.IntVar(&f.Servers, "servers", f.Servers, "servers in each group")
	flags.IntVar(&f.Types, "types", f.Types, "traffic types")
	flags.Float64Var(&f.Load, "load", f.Load, "total load")
	flags.Float64Var(&f.Skew, "skew", f.Skew, "type m has a load in proportion to m^-skew")
	flags.BoolVar(&f.Proportional, "proportional", false, "give types attempts in the first layer in proportion to their loads")
	return cmd
}

func chainCommand() *cobra.Command {
	var f models.Chain
	cmd := family("chain", "Groups that each overflow to the next (Chan and others, 2016)", func(uint64) (*models.Problem, error) {
		if f.Links < 0 {
			f.Links = f.Groups
		}
		return withRoutesFree(f.Generate())
	})
	cmd.Flags().IntVar(&f.Groups, "groups", 5, "groups")
	cmd.Flags().IntVar(&f.Servers, "servers", 10, "servers in each group")
	cmd.Flags().IntVar(&f.Links, "links", -1, "groups that overflow; -1 for all, which closes the ring")
	cmd.Flags().Float64Var(&f.Load, "load", 25, "total load")
	return cmd
}

func huntCommand() *cobra.Command {
	var f models.Hunt
	var penalty []float64
	var admission models.Admission
	cmd := family("hunt", "Equal groups tried at random (Wong and Chan, 2023)", func(uint64) (*models.Problem, error) {
		s, err := f.Generate()
		if err != nil {
			return nil, err
		}
		s.OverflowPenalty, s.Admission = penalty, admission
		return &models.Problem{System: s, Vary: models.Vary{Reserve: &models.Range{Max: 3}, Omega: &models.Range{Min: f.Attempts, Max: max(min(f.Groups, 60), f.Attempts)}}}, nil
	})
	flags := cmd.Flags()
	flags.IntVar(&f.Groups, "groups", 500, "groups")
	flags.IntVar(&f.Servers, "servers", 20, "servers in each group")
	flags.IntVar(&f.Attempts, "attempts", 3, "attempts")
	flags.Float64Var(&f.Load, "load", 7350, "total load")
	flags.Float64SliceVar(&penalty, "penalty", nil, "factors on the holding time after 0, 1, … overflows")
	flags.IntVar(&admission.Reserve, "reserve", 0, "trunk reservation r")
	flags.IntVar(&admission.Omega, "omega", 0, "threshold Ω*; 0 for off")
	return cmd
}

func cellsCommand() *cobra.Command {
	var f families.Cells
	cmd := family("cells", "Hexagonal cells with channel borrowing and handover (Chan and others, 2024)", func(uint64) (*models.Problem, error) {
		s, err := f.Generate()
		if err != nil {
			return nil, err
		}
		return &models.Problem{System: s, Vary: models.Vary{Servers: &models.VaryServers{Max: 3 * f.Channels, Total: new(s.Servers())}}}, nil
	})
	flags := cmd.Flags()
	flags.IntVar(&f.Size, "size", 7, "cells along each side of the torus")
	flags.IntVar(&f.Channels, "channels", 10, "channels in each cell")
	flags.Float64Var(&f.Rate, "rate", 8, "new calls in each cell, in the mean length of a call")
	flags.Float64Var(&f.Mobility, "mobility", 1, "handovers of a call, on average")
	flags.Float64Var(&f.HotSpot, "hot-spot", 1, "factor on the rate of the seven cells in the middle")
	return cmd
}

func videoCommand() *cobra.Command {
	var f families.Video
	cmd := family("video", "Copies of video files on peers that share their bandwidth (Chan and others, 2015)", func(seed uint64) (*models.Problem, error) {
		f.Seed = seed
		s, err := f.Generate()
		if err != nil || f.Hunt {
			return &models.Problem{System: s}, err
		}
		return withRoutesFree(s, nil)
	})
	flags := cmd.Flags()
	flags.IntVar(&f.Peers, "peers", 200, "peers that hold copies")
	flags.IntVar(&f.Streams, "streams", 5, "most requests that share a peer")
	flags.IntVar(&f.Files, "files", 2000, "files")
	flags.IntVar(&f.Copies, "copies", 40_000, "copies in all, in proportion to popularity")
	flags.Float64Var(&f.Skew, "skew", 0.271, "file m has a popularity in proportion to m^-skew")
	flags.IntVar(&f.Viewers, "viewers", 1000, "viewers, the peers among them, each asking for a file an hour")
	flags.Float64Var(&f.Work, "work", 0.2, "hours that a peer takes to send one file alone")
	flags.BoolVar(&f.Hunt, "hunt", false, "try a file's holders in random order, as in the paper; a search cannot then move the copies")
	return cmd
}

// networkLevers lets the search order the paths, size the links and set the
// trunk reservation.
func networkLevers(s *models.System) models.Vary {
	largest := 0
	for _, g := range s.Groups {
		largest = max(largest, g.Servers)
	}
	return models.Vary{Routes: &models.VaryRoutes{}, Reserve: &models.Range{Max: max(3, largest/25)},
		Servers: &models.VaryServers{Max: 3 * largest, Total: new(s.Servers())}}
}

func topologyCommand(shape string, nodes int, load float64) *cobra.Command {
	f := models.Topology{Shape: shape}
	cmd := family(shape, "A circuit-switched "+shape+" (Wong and others, 2007)", func(uint64) (*models.Problem, error) {
		s, err := f.Generate()
		if err != nil {
			return nil, err
		}
		return &models.Problem{System: s, Vary: networkLevers(s)}, nil
	})
	cmd.Flags().IntVar(&f.Nodes, "nodes", nodes, "nodes")
	cmd.Flags().IntVar(&f.Circuits, "servers", 10, "circuits on each link")
	cmd.Flags().Float64Var(&f.Load, "load", load, "total load, shared equally among the pairs of nodes")
	cmd.Flags().IntVar(&f.Paths, "paths", 0, "most paths for each pair; 0 for all")
	return cmd
}

func networkCommand() *cobra.Command {
	var out output
	var links, demands string
	var paths int
	var scale float64
	var options tables.Options
	cmd := &cobra.Command{
		Use:   "network",
		Short: "A circuit-switched network, from tables of links and demands",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			outcome, err := importer.Network(links, demands, paths, scale, options)
			if err == nil {
				outcome.Problem.Vary = networkLevers(outcome.Problem.System)
			}
			return writeImported(cmd, &out, outcome, err)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&links, "links", "", "`TABLE` of two-way links: from, to, capacity; or an SNDlib file")
	flags.StringVar(&demands, "demands", "", "`TABLE` of demands: from, to, erlangs; or an SNDlib file")
	flags.IntVar(&paths, "paths", 0, "most paths for each demand; 0 for all")
	flags.Float64Var(&scale, "scale", 1, "factor on every demand")
	addTableFlags(flags, &options)
	out.addFlags(cmd, "standard output")
	_, _ = cmd.MarkFlagRequired("links"), cmd.MarkFlagRequired("demands") // both exist
	return cmd
}
