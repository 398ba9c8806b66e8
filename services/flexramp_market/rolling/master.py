"""A master file, with its items found by id and by owner."""

from dataclasses import dataclass
from functools import cached_property

from flexramp.contracts.market import MasterFile
from flexramp.contracts.market_inputs import Subject


@dataclass(frozen=True)
class Master:
    version: int
    file: MasterFile

    @cached_property
    def resource_ids(self) -> tuple[str, ...]:
        return tuple(resource.id for resource in self.file.resources)

    @cached_property
    def baa_ids(self) -> tuple[str, ...]:
        return tuple(baa.id for baa in self.file.baas)

    @cached_property
    def transfer_ids(self) -> tuple[str, ...]:
        return tuple(transfer.id for transfer in self.file.transfers)

    @cached_property
    def baa_of_node(self) -> dict[str, str]:
        return {node.id: node.baa for node in self.file.nodes}

    @cached_property
    def resource_baas(self) -> list[str]:
        return [self.baa_of_node[resource.node] for resource in self.file.resources]

    @cached_property
    def load_shares(self) -> dict[str, dict[str, float]]:
        """For each BAA that has load, its load nodes' weights, which add up to 1."""
        shares: dict[str, dict[str, float]] = {}
        for node in self.file.nodes:
            if node.load_share:
                shares.setdefault(node.baa, {})[node.id] = node.load_share
        return {
            baa: {node: share / total for node, share in nodes.items()}
            for baa, nodes in shares.items()
            if (total := sum(nodes.values())) > 0
        }

    @cached_property
    def forecast_rows(self) -> dict[Subject, int]:
        """The BAAs, then the resources."""
        subjects = [("baa", id_) for id_ in self.baa_ids]
        subjects += [("resource", id_) for id_ in self.resource_ids]
        return {subject: row for row, subject in enumerate(subjects)}

    @cached_property
    def owners(self) -> dict[Subject, set[str | None]]:
        """All that an input can be about, and the participants who may post and read it."""
        file = self.file
        of_baa = {baa.id: baa.participant for baa in file.baas}
        owners: dict[Subject, set[str | None]] = {("baa", id_): {p} for id_, p in of_baa.items()}
        owners |= {("resource", item.id): {item.participant} for item in file.resources}
        owners |= {("transfer", t.id): {of_baa[t.from_], of_baa[t.to]} for t in file.transfers}
        owners |= {("region", region.id): set() for region in file.reserve_regions}
        for field, lines in (("branch", file.branches), ("hvdc_link", file.hvdc_links)):
            for line in lines:
                ends = {of_baa[self.baa_of_node[node]] for node in (line.from_, line.to)}
                owners[field, line.id] = ends if len(ends) == 1 else set()
        return owners

    def subjects_of(self, participant: str | None) -> set[Subject]:
        """What is a participant's own; with None, everything."""
        if participant is None:
            return set(self.owners)
        return {subject for subject, owners in self.owners.items() if participant in owners}
