from solvers.kinds.delivery.rules import markdown_table

print(markdown_table())
