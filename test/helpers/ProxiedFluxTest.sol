// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxConsumer} from "../../src/consumers/FluxConsumer.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {RealFluxTest} from "./RealFluxTest.sol";
import {IReferenceFlux, IReferenceProxy, Reference} from "./Reference.sol";

/// @notice Chainlink's FluxAggregator, with no round yet, behind a proxy. The proxy is Chainlink's by default.
abstract contract ProxiedFluxTest is RealFluxTest {
    IReferenceFlux internal flux;
    IReferenceProxy internal proxy;

    function setUp() public virtual {
        vm.warp(START);
        flux = _newFlux(8);
        proxy = _newProxy();
    }

    function _newProxy() internal virtual returns (IReferenceProxy) {
        return Reference.aggregatorProxy(address(flux));
    }

    function _newConsumer() internal returns (FluxConsumer) {
        return new FluxConsumer(PriceConverter.withMaxAge(proxy, 1 hours));
    }

    function _upgrade(address to) internal {
        proxy.proposeAggregator(to);
        proxy.confirmAggregator(to);
    }

    function _assertPriceAt(FluxConsumer consumer, uint256 time, int256 answer, uint80 roundId) internal view {
        (int256 foundAnswer, uint80 foundRound) = consumer.getPriceAt(time);
        assertEq(foundAnswer, answer);
        assertEq(foundRound, roundId);
    }
}
