// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {GuardedFeed} from "../../src/feeds/GuardedFeed.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {ProxiedFluxTest} from "../helpers/ProxiedFluxTest.sol";
import {IReferenceFlux, Reference} from "../helpers/Reference.sol";

/// @dev The primary is Chainlink's FluxAggregator behind its AggregatorProxy.
contract GuardedFeedOnFluxTest is ProxiedFluxTest {
    GuardedFeed private guard;

    function setUp() public override {
        super.setUp();
        guard = new GuardedFeed(
            PriceConverter.withMaxAge(proxy, 1 hours),
            PriceConverter.withMaxAge(Reference.mockV3Aggregator(18, 2010e18), 30 days),
            0
        );
    }

    function test_fallsBackUntilTheFirstRound() public {
        assertEq(proxy.latestAnswer(), 0);
        assertEq(guard.latestAnswer(), 2010e8);

        _answer(flux, 1, 2000e8);
        assertEq(guard.latestRound(), 1 << 64 | 1);
        assertEq(guard.getAnswer(1 << 64 | 1), 2000e8);
    }

    function test_anOldAnswerWithANewTimestampIsSkipped() public {
        _answer(flux, 1, 500e8);
        _submit(flux, 0, 2, 2000e8);
        _submit(flux, 1, 2, 2000e8);
        skip(1 days);
        _submit(flux, 0, 3, 2000e8);

        assertEq(proxy.latestAnswer(), 500e8);
        assertEq(proxy.latestTimestamp(), START + 1 days);
        assertEq(guard.latestAnswer(), 2010e8);
    }

    function test_hidesAnUpgradeToOtherDecimals() public {
        IReferenceFlux next = _newFlux(18);
        _answer(next, 1, 2500e18);
        _upgrade(address(next));

        assertEq(guard.decimals(), 8);
        assertEq(guard.latestAnswer(), 2500e8);
    }
}
