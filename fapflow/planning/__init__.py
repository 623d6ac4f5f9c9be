"""What planners ask for: plans, BSICs, refarming, comparisons and history."""
