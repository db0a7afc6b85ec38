# These values reproduce the dissertation, into results/ and figures/. With any other, the run goes to a
# folder under runs/ and leaves the reproduction alone. See docs/configuration.md.

dataset: null # six-node, cab10, cab15, cab20, cab25 or cab100; null for each chapter's own
p: 3 # the number of hubs
curves: null # such as [3, 11] or ["20%@250000,40%@500000"]; null for each chapter's own
seed: 0 # of the searches and the samples
samples: 100 # ten-city samples in chapter 6
quick: false # small cases and short searches
large: false # add the large networks to chapter 7

own_data: null
# own_data:
#   network: my_flows.csv
#   curve: 20%@1000,40%@5000
#   options: {nodes: my_places.csv}
