// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxAggregator} from "../../src/feeds/FluxAggregator.sol";
import {Owned} from "../../src/feeds/Owned.sol";
import {FluxTest} from "./FluxTest.sol";

/// @notice Our aggregator with three oracles, of which two make an answer. Owner, oracles and admins all differ, so that
/// a test notices one in the place of another.
abstract contract ThreeOraclesTest is FluxTest {
    /// @dev What `oracleRoundState` returns.
    struct RoundState {
        bool isEligible;
        uint32 roundId;
        int256 latestSubmission;
        uint64 startedAt;
        uint64 timeout;
        uint128 availableFunds;
        uint8 oracleCount;
        uint128 payment;
    }

    uint256 internal constant START = 1_800_000_000;
    uint128 internal constant FUNDS = 100 * PAYMENT;

    FluxAggregator internal flux;
    address internal stranger = makeAddr("stranger");
    address[] internal none;

    function setUp() public virtual override {
        super.setUp();
        flux = _create(abi.encode(link, PAYMENT, TIMEOUT, address(0), 1, MAX_VALUE, 8, "ETH / USD"));
        link.mint(address(flux), FUNDS);
        flux.updateAvailableFunds();
        flux.changeOracles(none, _oracles(0, 3), _admins(0, 3), 2, 3, 0);
    }

    function _create(bytes memory arguments) internal returns (FluxAggregator) {
        return FluxAggregator(deployCode("FluxAggregator.sol:FluxAggregator", arguments));
    }

    function _admin(uint256 oracle) internal pure returns (address) {
        return _oracle(100 + oracle);
    }

    function _admins(uint256 first, uint256 count) internal pure returns (address[] memory) {
        return _oracles(100 + first, count);
    }

    /// @dev The first two oracles submit, which leaves the round open to the third.
    function _answer(uint256 round, int256 value) internal {
        _submit(flux, 0, round, value);
        _submit(flux, 1, round, value);
    }

    function _state(uint256 oracle, uint32 round) internal returns (RoundState memory) {
        bytes memory query = abi.encodeCall(flux.oracleRoundState, (_oracle(oracle), round));
        vm.prank(stranger, stranger);
        (bool success, bytes memory reply) = address(flux).staticcall(query);
        assertTrue(success);
        return abi.decode(reply, (RoundState));
    }

    /// @dev Both the view and the submission must refuse.
    function _assertRefused(uint256 oracle, uint32 round, bytes memory reason) internal {
        if (round != 0) assertFalse(_state(oracle, round).isEligible);
        vm.expectRevert(reason);
        _submit(flux, oracle, round, 5);
    }

    /// @dev Both the view and the submission must accept.
    function _assertAccepted(uint256 oracle, uint32 round, int256 value) internal {
        assertTrue(_state(oracle, round).isEligible);
        _submit(flux, oracle, round, value);
    }

    function _expectNotOwner() internal {
        vm.expectRevert(abi.encodeWithSelector(Owned.NotOwner.selector, stranger, this));
        vm.prank(stranger);
    }
}
