// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFluxAggregator} from "../src/interfaces/IFluxAggregator.sol";
import {FeedScript} from "./FeedScript.sol";
import {PriceChecks} from "./checks/PriceChecks.sol";
import {Reads} from "./checks/Reads.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {console} from "forge-std/Script.sol";

/// @notice Submits PRICE to FEED, in the round that the feed suggests for the sender.
contract SubmitPrice is FeedScript {
    function run() external {
        require(_isSet("PRICE"), "Set PRICE to a decimal, such as 2000.5.");
        (address feed, address target) = _feed();
        _requireNotRetired(feed);
        require(
            Reads.has(target, "oracleCount()"), "FEED takes no submissions: it is not a FluxAggregator or its proxy."
        );
        IFluxAggregator aggregator = IFluxAggregator(target);
        uint256 price = _decimal("PRICE", aggregator.decimals(), 0);
        address oracle = _signer();

        _warn(PriceChecks.price("PRICE", price, PriceChecks.scaleOf(target)));
        _refuseIfStrict();

        // `oracleRoundState` rejects calls from contracts.
        vm.prank(oracle, oracle);
        (, uint32 roundId,,,,,,) = aggregator.oracleRoundState(oracle, 0);

        _send(target, 0, abi.encodeCall(aggregator.submit, (roundId, SafeCast.toInt256(price))));
        console.log("Submitted to round %s as %s.", roundId, oracle);
    }
}
