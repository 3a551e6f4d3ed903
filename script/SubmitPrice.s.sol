// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFluxAggregator} from "../src/interfaces/IFluxAggregator.sol";
import {FeedScript} from "./FeedScript.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {console} from "forge-std/Script.sol";

/// @notice Submits PRICE to FEED, in the round that the feed suggests for the sender.
contract SubmitPrice is FeedScript {
    function run() external {
        require(_isSet("PRICE"), "Set PRICE to a decimal, such as 2000.5.");
        (address feed, address target) = _feed();
        _requireNotRetired(feed);
        IFluxAggregator aggregator = IFluxAggregator(target);
        int256 value = SafeCast.toInt256(_decimal("PRICE", aggregator.decimals(), 0));

        address oracle = _signer();

        // `oracleRoundState` rejects calls from contracts.
        vm.prank(oracle, oracle);
        (, uint32 roundId,,,,,,) = aggregator.oracleRoundState(oracle, 0);

        _send(target, 0, abi.encodeCall(aggregator.submit, (roundId, value)));
        console.log("Submitted to round %s as %s.", roundId, oracle);
    }
}
