// Stands in for Chart.js and dygraphs in a build that lacks them.
