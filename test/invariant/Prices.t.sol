// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {GuardsHandler} from "./GuardsHandler.sol";
import {PricesHandler} from "./PricesHandler.sol";
import {RandomSteps} from "./RandomSteps.sol";
import {Test} from "forge-std/Test.sol";

/// @notice Comparing with Chainlink cannot find a fault that both share. These handlers check against their own
/// records.
abstract contract HandlerTest is Test {
    RandomSteps internal handler;

    constructor() {
        vm.warp(1_800_000_000);
    }

    function _target(RandomSteps target) internal {
        handler = target;
        bytes4[] memory selectors = new bytes4[](1);
        selectors[0] = RandomSteps.step.selector;
        targetContract(address(target));
        targetSelector(FuzzSelector({addr: address(target), selectors: selectors}));
    }

    function _assertNever(string memory fault) internal view {
        assertEq(handler.reached(fault), 0, fault);
    }

    /// @dev Uses a fixed sequence, since forge's differs from build to build and may miss a situation by chance.
    function _runUntil(string memory situation) internal {
        for (uint256 i; i < 800 && handler.reached(situation) == 0; ++i) {
            handler.step(i);
        }
        assertGt(handler.reached(situation), 0, situation);
    }
}

contract PricesInvariantTest is HandlerTest {
    function setUp() public {
        _target(new PricesHandler(false));
    }

    /// forge-config: default.invariant.runs = 8
    /// forge-config: default.invariant.depth = 400
    function invariant_anAcceptedPriceWasSubmitted_andThePastNeverChanges() public view {
        _assertNever("wrong price");
        _assertNever("past round changed");
        _assertNever("past time changed");
    }

    function test_theStepsReachEverySituation() public {
        _runUntil("accepted price");
        _runUntil("past checked");
        _runUntil("removal");
        _runUntil("new terms");
        _runUntil("upgrade");
        invariant_anAcceptedPriceWasSubmitted_andThePastNeverChanges();
    }
}

contract GuardsInvariantTest is HandlerTest {
    function setUp() public {
        _target(new GuardsHandler(false));
    }

    /// forge-config: default.invariant.runs = 8
    /// forge-config: default.invariant.depth = 300
    function invariant_aGuardNeverServesAPriceThatALaterOneContradicts() public view {
        _assertNever("outdated price");
    }

    function test_theStepsReachEverySituation() public {
        _runUntil("primary served");
        _runUntil("fallback served");
        _runUntil("refusal");
        invariant_aGuardNeverServesAPriceThatALaterOneContradicts();
    }
}

/// @notice Each invariant fails on the contracts of fb53575, which shows that it can fail.
contract ReleasedContractsTest is HandlerTest {
    function test_acceptedAWrongPrice() public {
        _findFault(new PricesHandler(true), "wrong price");
    }

    function test_changedAPastRound() public {
        _findFault(new PricesHandler(true), "past round changed");
    }

    function test_changedAPastTime() public {
        _findFault(new PricesHandler(true), "past time changed");
    }

    function test_servedAnOutdatedPrice() public {
        _findFault(new GuardsHandler(true), "outdated price");
    }

    function _findFault(RandomSteps released, string memory fault) private {
        handler = released;
        _runUntil(fault);
    }
}
