"""The best plan over the whole horizon: a search for schedules, a bound by prices, and the trip MILP."""
