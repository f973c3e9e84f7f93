# How release 0.1.0, commit d40f3df, wrote the files of this folder. Only runs.jsonl is kept of the study.
mssc generate instance --tasks 8 --workers 20 --family dense --seed 1 --side 0.2 --horizon 1
mssc generate instance.json --tasks 8 --workers 20 --family dense --seed 1 --side 0.2 --horizon 1
mssc generate instance.xlsx --tasks 8 --workers 20 --family dense --seed 1 --side 0.2 --horizon 1
mssc solve instance --now 1 --out plan.json --time-limit 30 --seed 1 --threads 1
mssc solve instance.json --now 1 --out plan.csv --solver highs --gap 0 --format csv
mssc solve instance.xlsx --now 1 --out plan.xlsx --encoding utf-8
mssc solve instance --now 1 --out greedy.json --solver greedy --adaptive-costs 1 2
mssc solve --workers instance/workers.csv --tasks instance/tasks.csv --now 1 --out stopped.json --work-limit 1
mssc solve instance --now 1 --out pinned.json --pin greedy.json
mssc check instance plan.json --format json
mssc explain instance plan.json --format markdown
mssc compare instance --now 1 --solvers greedy,cbc --format latex
mssc simulate instance --interval 0.5 --solver gdc --round-gaps --format json
mssc study study.toml --out study --jobs 1
