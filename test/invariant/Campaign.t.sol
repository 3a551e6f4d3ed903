// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ICampaign} from "../../src/interfaces/ICampaign.sol";
import {CampaignTest} from "../helpers/CampaignTest.sol";
import {Paxg, Usdt} from "../helpers/Tokens.sol";
import {CampaignHandler} from "./CampaignHandler.sol";

/// forge-config: default.invariant.runs = 16
/// forge-config: default.invariant.depth = 48
contract CampaignInvariants is CampaignTest {
    CampaignHandler private handler;

    function setUp() public override {
        super.setUp();
        // The handler's record takes each price to be fresh.
        assets[0].config.maxAge = 1 days;
        _alsoTake(address(new Usdt()));
        address paxg = address(new Paxg());
        _alsoTake(paxg);
        handler = new CampaignHandler(campaign, paxg);

        bytes4[] memory actions = new bytes4[](1);
        actions[0] = handler.step.selector;
        targetContract(address(handler));
        targetSelector(FuzzSelector({addr: address(handler), selectors: actions}));
    }

    function invariant_followsTheRecord() public view {
        ICampaign.Status memory status = campaign.getStatus();
        _assertBalancesCoverWhatIsOwed(status);
        _assertNobodyGetsMoreThanTheyPaid();
        assertFalse(handler.hasClaimed() && handler.hasRefunded(), "a claim and a refund");
        // The record's state and sum ignore whatever was sent without a payment.
        assertEq(uint8(status.state), uint8(handler.state()), "state");
        assertEq(status.raisedUsd, handler.raisedUsd(), "raised");
    }

    /// @dev No money is stranded, however a run ends.
    function afterInvariant() public {
        handler.payOut();
        invariant_followsTheRecord();
        for (uint256 i; i < assets.length; ++i) {
            assertEq(_balanceOf(assets[i].token, address(campaign)), 0);
        }
    }

    /// @dev Shows that runs of this number and length reach each outcome, before the final payout.
    function test_runsReachEveryOutcome() public {
        string[7] memory outcomes = [
            "claim",
            "payment after a claim",
            "cancellation",
            "cancellation after the goal",
            "refund after a cancellation",
            "refund after the deadline",
            "recovery"
        ];
        uint256[7] memory counts;
        uint256 start = vm.snapshotState();
        vm.pauseGasMetering();
        for (uint256 run; run < 16; ++run) {
            for (uint256 i; i < 48; ++i) {
                handler.step(run);
            }
            for (uint256 i; i < outcomes.length; ++i) {
                counts[i] += handler.reached(outcomes[i]);
            }
            afterInvariant();
            vm.revertToState(start);
        }
        for (uint256 i; i < outcomes.length; ++i) {
            emit log_named_uint(outcomes[i], counts[i]);
            assertGt(counts[i], 0, outcomes[i]);
        }
    }

    function _assertBalancesCoverWhatIsOwed(ICampaign.Status memory status) private view {
        for (uint256 i; i < assets.length; ++i) {
            address token = assets[i].token;
            assertEq(status.owed[i], handler.owed(token), "owed");
            assertEq(_balanceOf(token, address(campaign)), status.owed[i] + handler.surplus(token), "balance");
        }
    }

    /// @dev The handler has checked each payout against the recipient's balance.
    function _assertNobodyGetsMoreThanTheyPaid() private view {
        for (uint256 i; i < assets.length; ++i) {
            address token = assets[i].token;
            for (uint256 j; j < handler.ACTORS(); ++j) {
                address funder = handler.actor(j);
                uint256 left = campaign.getContribution(token, funder);
                assertEq(left + handler.refunded(token, funder), handler.paid(token, funder), "contribution");
            }
        }
    }
}
