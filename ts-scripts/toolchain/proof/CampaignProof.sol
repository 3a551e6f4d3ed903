// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Campaign} from "src/campaigns/Campaign.sol";
import {COIN, ICampaign} from "src/interfaces/ICampaign.sol";

/// @notice One step of a proof by induction: from any state in which the invariants hold, a call must keep them.
/// `main.mjs` puts each call at the mark in turn, and names an `assert` by what it calls.
contract CampaignProof is Campaign {
    constructor(address token, address recipient, uint256 amount, uint256 acceptedUsd) payable {
        assert(holdAtTheStart());

        // After a write in assembly, the checker takes all storage to hold any values.
        assembly {
            sstore(0, 0)
        }
        require(holdAtTheStart());
        require(block.timestamp >= _lastRefundTime);

        // The coin of a call arrives first. With any call but `fund`, it is forced coin.
        if (_token == COIN) _held += msg.value;
        // CALL

        assert(balanceCoversWhatIsOwed());
        assert(nobodyGetsMoreThanTheyPaid());
        assert(claimAndRefundExcludeEachOther());
        assert(onlyPaymentsCount());
    }

    function holdAtTheStart() private view returns (bool) {
        return balanceCoversWhatIsOwed() && nobodyGetsMoreThanTheyPaid() && claimAndRefundExcludeEachOther()
            && onlyPaymentsCount();
    }

    function balanceCoversWhatIsOwed() private view returns (bool) {
        return _held >= _owed(_token);
    }

    function nobodyGetsMoreThanTheyPaid() private view returns (bool) {
        return _funderRefunded <= _funderPaid
            && _contributions[_token][_funder].amount + _funderRefunded == _funderPaid
            && _paidOut <= _paidIn;
    }

    /// @dev A claim leaves one state for good, and a refund leaves another.
    function claimAndRefundExcludeEachOther() private view returns (bool) {
        ICampaign.State state = _progress.state;
        bool hasFailed = state == ICampaign.State.Open && _lastRefundTime >= _deadline;
        return state != ICampaign.State.Failed && (!_hasClaimed || state == ICampaign.State.Claimed)
            && (!_hasRefunded || state == ICampaign.State.Cancelled || hasFailed);
    }

    /// @dev The totals are those of the events, whatever the balance is, and only the goal opens claims.
    function onlyPaymentsCount() private view returns (bool) {
        ICampaign.State state = _progress.state;
        bool isClaimable = state == ICampaign.State.Reached || state == ICampaign.State.Claimed;
        return _progress.raisedUsd == _paidUsd && _owed(_token) + _paidOut == _paidIn
            && (!isClaimable || _paidUsd >= _goalUsd);
    }
}
