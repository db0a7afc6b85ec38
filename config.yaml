# These values reproduce the dissertation, into results/ and figures/. With any other, the run goes to a
# folder under runs/ and leaves the reproduction alone. See docs/configuration.md.

dataset: null # six-node, cab10, cab15, cab20, cab25 or cab100; null for each chapter's own
p: 3 # the number of hubs
curves: null # such as [3, 11] or ["20%@250000,40%@500000"]; null for each chapter's own
seed: 0 # of the searches and the samples
quick: false # small cases and short searches
large: false # add the large networks to chapter 7, and a finer map to chapter 9

# Chapter 4: the flat discount's factors.
alphas: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95]

# Chapters 6 and 7: both kinds of network on random samples of CAB25's cities.
samples: 100
sample_size: 10
sample_curve: cab10:3
sample_models: [envelope, printed] # of the point-to-point network
sample_legs: 3 # its limit on legs; null for none
sample_rounds: [2, 8, 16] # n rounds of search and n^3 nodes of branching; the next only where the last settles nothing

# Chapter 7: the sweep over curves.
discounts: [0.2, 0.4, 0.6, 0.8] # the deepest of each curve
stretches: [0.25, 0.5, 1, 2, 4] # factors on the thresholds
sweep_rounds: 12 # of each point-to-point search

# Chapter 8: when do hubs pay?
transfer_costs: null # in units of distance, such as [0, 50, 150]; null to scale them to the data
depths: [0.2, 0.4, 0.6, 0.8] # the deepest discount of each curve

# Chapter 9: a table of the legs that were really flown, to score the best network against.
flown: null

own_data: null
# own_data:
#   network: my_flows.csv
#   curve: 20%@1000,40%@5000
#   nodes: my_places.csv
#   busiest: 30
#   transfer_cost: 50
