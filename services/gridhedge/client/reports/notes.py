from gridhedge.client.analysis.notes import in_brief as in_brief
